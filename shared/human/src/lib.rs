//! What people type and read: JSON, YAML, units and names

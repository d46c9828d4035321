//! A read-only site over the views of any node.

//! The real FVM in process, with scenarios and benchmarks

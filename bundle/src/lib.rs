//! The Surety CAR, and what integrators do with it

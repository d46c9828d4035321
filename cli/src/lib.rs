//! The surety command

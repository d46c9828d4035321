//! A value in a block of its own.

use std::marker::PhantomData;

use serde::{Deserialize, Serialize};
use surety_api::{Cid, Error, Result, Shape, Wire, wire};

use crate::store;

/// Keeps a large value that seldom changes out of a record that often does.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(transparent)]
pub struct Link<T> {
    cid: Cid,
    #[serde(skip)]
    value: PhantomData<T>,
}

impl<T: Wire> Link<T> {
    /// Writes the value.
    pub fn new(value: &T) -> Result<Self> {
        let block = fvm_ipld_encoding::to_vec(value).map_err(Error::internal)?;
        Ok(Self { cid: store::write(&block)?, value: PhantomData })
    }

    /// Reads the value. Each call pays for the read.
    pub fn load(&self) -> Result<T> {
        Ok(wire::decode(&store::read(&self.cid)?).map_err(Error::internal)?)
    }
}

impl<T: Wire> Wire for Link<T> {
    fn shape() -> Shape {
        Shape::Cid
    }
}

//! A port that refuses connections until there is something to answer them.

use std::net::{SocketAddr, TcpListener};

use anyhow::{Context, Result};
use socket2::{Domain, Socket, Type};

const BACKLOG: i32 = 1024;

pub struct Port {
    socket: Socket,
    address: SocketAddr,
}

impl Port {
    /// Fails at once if another program listens there.
    pub fn reserve(address: SocketAddr) -> Result<Self> {
        let bind = || {
            let socket = Socket::new(Domain::for_address(address), Type::STREAM, None)?;
            // As `TcpListener::bind` does, so that a restart need not outwait its old connections.
            socket.set_reuse_address(cfg!(unix))?;
            socket.bind(&address.into()).map(|()| socket)
        };
        Ok(Self { socket: bind().with_context(|| cannot_listen(address))?, address })
    }

    pub fn listen(self) -> Result<TcpListener> {
        self.socket.listen(BACKLOG).with_context(|| cannot_listen(self.address))?;
        Ok(self.socket.into())
    }
}

fn cannot_listen(address: SocketAddr) -> String {
    format!("cannot listen on {address}")
}

//! Plain HTTP, and a relay between a client and a devnet that can lose or change what it carries.

use std::io::{self, BufRead, BufReader, Read, Write};
use std::net::{SocketAddr, TcpListener, TcpStream};
use std::sync::{Arc, Mutex, RwLock};

use serde_json::{Value, json};

use crate::harness::Net;

/// Posts a body with no content type, and returns the body of the response.
pub fn post(mut stream: TcpStream, path: &str, token: &str, body: &[u8]) -> io::Result<Value> {
    let length = body.len();
    let bearer =
        if token.is_empty() { String::new() } else { format!("Authorization: Bearer {token}\r\n") };
    let head = format!("POST {path} HTTP/1.0\r\n{bearer}Content-Length: {length}\r\n\r\n");
    // A server may refuse a large body, and hang up, before all of it is written.
    let written = stream.write_all(&[head.as_bytes(), body].concat());
    read_body(&stream).map_err(|unread| written.err().unwrap_or(unread))
}

fn read_body(stream: &TcpStream) -> io::Result<Value> {
    let (mut input, mut length) = (BufReader::new(stream), 0);
    for line in input.by_ref().lines() {
        match line?.to_lowercase().split_once(':') {
            Some(("content-length", digits)) => length = digits.trim().parse().unwrap(),
            None if length > 0 => break,
            _ => {}
        }
    }
    let mut body = vec![0; length];
    input.read_exact(&mut body)?;
    Ok(serde_json::from_slice(&body)?)
}

/// What the relay does with a request.
pub enum Fate {
    Pass,
    LoseRequest,
    LoseAnswer,
    /// Answers with this `result` or `error` member, and leaves the devnet out of it.
    Answer(&'static str, Value),
    /// Passes it on, and changes the response.
    Alter(Box<dyn FnOnce(&mut Value) + Send>),
    /// Answers as Lotus does to a method that it lacks.
    Unknown,
}

impl Fate {
    /// An error as Lotus gives most of them.
    pub fn refuse(message: &str) -> Self {
        Self::Answer("error", json!({ "code": 1, "message": message }))
    }
}

pub struct Relay {
    pub api_info: String,
    /// Where the devnet is, if it is up. Connections are made under this lock.
    pub target: Arc<RwLock<Option<SocketAddr>>>,
    /// Each request that reached the devnet, and its response.
    pub seen: Arc<Mutex<Vec<(Value, Value)>>>,
}

impl Relay {
    /// `decide` is given each request's method, without `Filecoin.`.
    pub fn to(net: &Net, mut decide: impl FnMut(&str) -> Fate + Send + 'static) -> Self {
        Self::reading(net, move |method, _| decide(method))
    }

    /// As [`Self::to`], where `decide` is given the params too.
    pub fn reading(net: &Net, decide: impl FnMut(&str, &Value) -> Fate + Send + 'static) -> Self {
        let listener = TcpListener::bind("127.0.0.1:0").unwrap();
        let relay = Self {
            api_info: format!("http://{}", listener.local_addr().unwrap()),
            target: Arc::new(RwLock::new(Some(net.socket()))),
            seen: Arc::default(),
        };
        let (target, seen, token) = (relay.target.clone(), relay.seen.clone(), net.token());
        let decide = Mutex::new(decide);
        let carry = Arc::new(move |mut client: TcpStream| -> io::Result<()> {
            let request = read_body(&client)?;
            let method = request["method"].as_str().unwrap().trim_start_matches("Filecoin.");
            let fate = decide.lock().unwrap()(method, &request["params"]);
            let status = if matches!(fate, Fate::Unknown) { "500 Failed" } else { "200 OK" };
            let forward = || -> io::Result<Value> {
                let stream = target.read().unwrap().map(TcpStream::connect);
                let stream = stream.ok_or(io::ErrorKind::NotConnected)??;
                let response = post(stream, "/rpc/v1", &token, request.to_string().as_bytes())?;
                seen.lock().unwrap().push((request.clone(), response.clone()));
                Ok(response)
            };
            let body = match fate {
                Fate::Pass => forward()?,
                Fate::LoseRequest => return Ok(()),
                Fate::LoseAnswer => return forward().map(drop),
                Fate::Answer(member, value) => {
                    json!({ "jsonrpc": "2.0", "id": request["id"], member: value })
                }
                Fate::Alter(alter) => {
                    let mut response = forward()?;
                    alter(&mut response);
                    response
                }
                Fate::Unknown => {
                    let error = json!({ "code": -32601, "message": "method not found" });
                    json!({ "jsonrpc": "2.0", "id": request["id"], "error": error })
                }
            };
            let (body, head) =
                (body.to_string(), format!("HTTP/1.1 {status}\r\nConnection: close"));
            let response = format!("{head}\r\nContent-Length: {}\r\n\r\n{body}", body.len());
            client.write_all(response.as_bytes())
        });
        std::thread::spawn(move || {
            for client in listener.incoming().flatten() {
                let carry = carry.clone();
                std::thread::spawn(move || carry(client));
            }
        });
        relay
    }

    /// A command line that goes through this relay.
    pub fn via(&self, line: &str) -> String {
        format!("{line} --node {}", self.api_info)
    }

    /// The params of each request for a method that reached the devnet.
    pub fn params_of(&self, method: &str) -> Vec<Value> {
        let seen = self.seen.lock().unwrap();
        let calls = seen.iter().filter(|(request, _)| request["method"] == method);
        calls.map(|(request, _)| request["params"].clone()).collect()
    }
}

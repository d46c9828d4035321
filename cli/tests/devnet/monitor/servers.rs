//! Providers on loopback: nginx as the honest one, and a server that does as it is told.

use std::io::{self, BufRead, BufReader, Read, Write};
use std::net::{SocketAddr, TcpListener, TcpStream};
use std::path::Path;
use std::process::Command;
use std::sync::{Arc, Mutex};

use tempfile::TempDir;

use crate::harness::Running;
use crate::upheaval::wait_for;

/// Serves the files that it is given, under any first part of the path.
pub struct Nginx {
    _process: Running,
    folder: TempDir,
    pub address: SocketAddr,
    pub url: String,
}

impl Nginx {
    pub fn start() -> Self {
        // Another test may take the port before nginx has it.
        (0..5).find_map(|_| Self::try_start()).expect("nginx starts")
    }

    fn try_start() -> Option<Self> {
        let folder = TempDir::new().unwrap();
        let address = TcpListener::bind("127.0.0.1:0").unwrap().local_addr().unwrap();
        let kinds = ["client_body", "proxy", "fastcgi", "uwsgi", "scgi"];
        let temporary = kinds.map(|kind| format!("{kind}_temp_path temporary;")).concat();
        let config = format!(
            "daemon off; master_process off; pid nginx.pid; events {{ worker_connections 1000; }}
             http {{ {temporary} access_log off; log_not_found off; sendfile on;
                     server {{ listen {address}; root files; rewrite ^/.+(/piece/.*)$ $1; }} }}"
        );
        std::fs::create_dir_all(folder.path().join("files/piece")).unwrap();
        std::fs::write(folder.path().join("nginx.conf"), config).unwrap();

        let debian = "/usr/sbin/nginx";
        let mut nginx = Command::new(if Path::new(debian).exists() { debian } else { "nginx" });
        nginx.args(["-e", "stderr", "-c", "nginx.conf", "-p"]).arg(folder.path());
        let mut process = Running(nginx.spawn().expect("nginx is installed: run `make setup`"));
        let is_up = wait_for("nginx", || match process.0.try_wait().unwrap() {
            Some(_) => Some(false),
            None => folder.path().join("nginx.pid").exists().then_some(true),
        });
        is_up.then(|| Self { _process: process, folder, address, url: format!("http://{address}") })
    }

    pub fn store(&self, cid: &str, bytes: &[u8]) {
        std::fs::write(self.folder.path().join("files/piece").join(cid), bytes).unwrap();
    }
}

/// The first and last byte that were asked for, unless it was all.
type Range = Option<(usize, usize)>;

/// A request, and the way to answer it.
pub struct Asked {
    /// How many came before it.
    pub number: usize,
    pub path: String,
    pub range: Range,
    pub body: Vec<u8>,
    pub stream: TcpStream,
}

impl Asked {
    fn read(stream: TcpStream) -> io::Result<Self> {
        let (mut input, mut range, mut length) = (BufReader::new(&stream), None, 0);
        let mut lines = input.by_ref().lines();
        let first = lines.next().ok_or(io::ErrorKind::UnexpectedEof)??;
        for line in lines {
            match line?.to_lowercase().split_once(": ") {
                Some(("content-length", digits)) => length = digits.parse().unwrap(),
                Some(("range", value)) => {
                    let (from, to) = value.trim_start_matches("bytes=").split_once('-').unwrap();
                    range = Some((from.parse().unwrap(), to.parse().unwrap()));
                }
                Some(_) => {}
                None => break,
            }
        }
        let mut body = vec![0; length];
        input.read_exact(&mut body)?;
        Ok(Self { number: 0, path: first.split(' ').nth(1).unwrap().into(), range, body, stream })
    }

    /// `head` is a status, and any header lines after it.
    pub fn start_answer(&mut self, head: &str, length: usize) -> io::Result<()> {
        let head =
            format!("HTTP/1.1 {head}\r\nContent-Length: {length}\r\nConnection: close\r\n\r\n");
        self.stream.write_all(head.as_bytes())
    }

    pub fn answer(&mut self, head: &str, body: &[u8]) -> io::Result<()> {
        self.start_answer(head, body.len())?;
        self.stream.write_all(body)
    }

    /// The head and the body of the honest answer.
    pub fn part_of<'a>(&self, data: &'a [u8]) -> (String, &'a [u8]) {
        let Some((from, to)) = self.range else { return ("200 OK".into(), data) };
        let (to, total) = (to.min(data.len() - 1), data.len());
        (format!("206 Partial\r\nContent-Range: bytes {from}-{to}/{total}"), &data[from..=to])
    }

    pub fn serve(&mut self, data: &[u8]) -> io::Result<()> {
        let (head, body) = self.part_of(data);
        self.answer(&head, body)
    }

    /// Says no more until the client gives up.
    pub fn hang(&mut self) -> io::Result<()> {
        self.stream.read(&mut [0]).map(drop)
    }
}

pub struct Server {
    pub url: String,
    ranges: Arc<Mutex<Vec<Range>>>,
}

impl Server {
    pub fn start(answer: impl Fn(&mut Asked) -> io::Result<()> + Send + Sync + 'static) -> Self {
        let listener = TcpListener::bind("127.0.0.1:0").unwrap();
        let url = format!("http://{}", listener.local_addr().unwrap());
        let server = Self { url, ranges: Arc::default() };
        let ranges = server.ranges.clone();
        let handle = Arc::new(move |stream: TcpStream| {
            stream.set_nodelay(true)?;
            let mut asked = Asked::read(stream)?;
            let mut ranges = ranges.lock().unwrap();
            asked.number = ranges.len();
            ranges.push(asked.range);
            drop(ranges);
            answer(&mut asked)
        });
        std::thread::spawn(move || {
            for (stream, handle) in listener.incoming().flatten().zip(std::iter::repeat(handle)) {
                std::thread::spawn(move || handle(stream));
            }
        });
        server
    }

    /// One that answers with the help of a piece's bytes.
    pub fn with(
        data: &Arc<Vec<u8>>,
        answer: impl Fn(&mut Asked, &[u8]) -> io::Result<()> + Send + Sync + 'static,
    ) -> Self {
        let data = data.clone();
        Self::start(move |asked| answer(asked, &data))
    }

    /// The range of each request since this was last called.
    pub fn take_requests(&self) -> Vec<Range> {
        std::mem::take(&mut self.ranges.lock().unwrap())
    }
}

//! HTTP and WebSocket, the token, the limits, and the two versions of the API.

use std::net::{SocketAddr, TcpListener};
use std::sync::Arc;

use anyhow::Result;
use http::header::{AUTHORIZATION, CONTENT_TYPE};
use http::{Extensions, HeaderValue};
use jsonrpsee::RpcModule;
use jsonrpsee::server::{BatchRequestConfig, HttpRequest, ServerConfig, ServerHandle};
use jsonrpsee::types::error::{INVALID_PARAMS_CODE, METHOD_NOT_FOUND_CODE};
use jsonrpsee::types::{ErrorObject, ErrorObjectOwned, Params};
use serde::Serialize;
use serde::de::DeserializeOwned;
use serde_json::{Value, json};
use surety_api::hash::blake2b;
use tokio::runtime::Runtime;

use crate::cors::{self, Origin};
use crate::error::{Coded, Reverted};
use crate::node::Node;
use surety_rpc::api::{self, Kind, Rpc};
use surety_rpc::types::ApiVersion;

/// The largest request, or batch of requests.
pub const MAX_REQUEST_BYTES: u32 = 1 << 20;
/// The most requests in a batch.
pub const MAX_BATCH: u32 = 100;

const MAX_RESPONSE_BYTES: u32 = 64 << 20;
const MAX_CONNECTIONS: u32 = 512;
const MAX_ERROR_CHARS: usize = 2000;

/// Actors call each other on the handler's stack, up to 1,024 deep.
const STACK_BYTES: usize = 64 << 20;
const HANDLER_THREADS: usize = 16;

/// Lotus's code for an error that has none of its own.
const FAILED: i32 = 1;

#[derive(Clone, Copy, PartialEq, Eq)]
enum Version {
    V0,
    V1,
}

/// What a request's URL and headers say. A WebSocket keeps that of its handshake.
#[derive(Clone, Copy)]
struct Caller {
    version: Option<Version>,
    has_token: bool,
}

impl Caller {
    fn of(request: &HttpRequest, token: &str) -> Self {
        let version = match request.uri().path().trim_end_matches('/') {
            "/rpc/v0" => Some(Version::V0),
            "/rpc/v1" => Some(Version::V1),
            _ => None,
        };
        let header = request.headers().get(AUTHORIZATION).and_then(|value| value.to_str().ok());
        let mut query = request.uri().query().unwrap_or_default().split('&');
        let given = header
            .and_then(|value| value.strip_prefix("Bearer "))
            .or_else(|| query.find_map(|pair| pair.strip_prefix("token=")));
        Self { version, has_token: given.is_some_and(|given| is_same_token(given, token)) }
    }
}

/// Comparing hashes tells nothing by how long it takes.
pub fn is_same_token(given: &str, token: &str) -> bool {
    blake2b(given.as_bytes()) == blake2b(token.as_bytes())
}

/// The methods, by name.
pub struct Handlers(RpcModule<Node>);

impl Handlers {
    pub fn new(node: Arc<Node>) -> Self {
        let mut module = RpcModule::from_arc(node);
        let registered = module.register_method(api::VERSION.name, |_, _, request| {
            reply(version_for(api::VERSION.name, Kind::Open, request).map(describe))
        });
        registered.expect("it is the first method");
        Self(module)
    }

    /// Serves a method on a thread that may block.
    pub fn on<P, R>(&mut self, method: Rpc<P, R>, handler: fn(&Node, P) -> Result<R>) -> &mut Self
    where
        P: DeserializeOwned + 'static,
        R: Serialize + 'static,
    {
        let Rpc { name, kind, .. } = method;
        let registered = self.0.register_blocking_method(name, move |params, node, request| {
            reply(read(name, kind, &params, &request).and_then(|params| handler(&node, params)))
        });
        registered.expect("each method is served once");
        self
    }

    /// Serves a method under a second name.
    pub fn alias<P, R>(&mut self, alias: &'static str, method: Rpc<P, R>) -> &mut Self {
        self.0.register_alias(alias, method.name).expect("the method is served already");
        self
    }

    /// Serves `StateWaitMsg`, which holds no thread while it waits.
    pub fn on_wait(&mut self) -> &mut Self {
        let Rpc { name, kind, .. } = api::STATE_WAIT_MSG;
        let registered =
            self.0.register_async_method(name, move |params, node, request| async move {
                match read::<(_, u64, i64, bool)>(name, kind, &params, &request) {
                    Ok((message, ..)) => reply(node.wait(message).await),
                    Err(error) => Err(refusal(&error)),
                }
            });
        registered.expect("each method is served once");
        self
    }
}

/// The versions that Lotus's own client insists on.
fn describe(version: Version) -> ApiVersion {
    let (major, minor) = if version == Version::V0 { (1, 5) } else { (2, 3) };
    ApiVersion {
        version: concat!(env!("CARGO_PKG_VERSION"), "+surety-devnet").into(),
        api_version: (major << 16) | (minor << 8),
        block_delay: surety_api::units::EPOCH_SECONDS,
        agent: "surety".into(),
    }
}

/// The API version that the caller asked for, if it may call this method.
fn version_for(name: &str, kind: Kind, request: &Extensions) -> Result<Version> {
    let Some(&Caller { version: Some(version), has_token }) = request.get() else {
        let advice = "methods are served at /rpc/v0 and /rpc/v1";
        return Err(Coded(METHOD_NOT_FOUND_CODE, advice.into()).into());
    };
    anyhow::ensure!(
        kind == Kind::Open || has_token,
        "missing permission to invoke '{name}': it needs the devnet's token"
    );
    Ok(version)
}

fn read<P: DeserializeOwned>(
    name: &str,
    kind: Kind,
    params: &Params,
    request: &Extensions,
) -> Result<P> {
    let version = version_for(name, kind, request)?;
    let parse = || {
        let given: Option<Vec<Value>> = serde_json::from_str(params.as_str().unwrap_or("null"))?;
        serde_json::from_value(as_v1(name, version, given.unwrap_or_default()))
    };
    parse().map_err(|cause| Coded(INVALID_PARAMS_CODE, format!("invalid params: {cause}")).into())
}

/// Two methods have fewer params in v0, and two of Ethereum's may leave their last one out.
fn as_v1(name: &str, version: Version, params: Vec<Value>) -> Value {
    match (version, &params[..]) {
        (Version::V0, [message, confidence]) if name == api::STATE_WAIT_MSG.name => {
            json!([message, confidence, api::NO_LIMIT, true])
        }
        (Version::V0, [message]) if name == api::STATE_SEARCH_MSG.name => {
            json!([null, message, api::NO_LIMIT, true])
        }
        (_, [call]) if name == api::ETH_ESTIMATE_GAS.name => json!([call, null]),
        (_, [count, newest]) if name == api::ETH_FEE_HISTORY.name => json!([count, newest, null]),
        _ => params.into(),
    }
}

fn reply<R: Serialize>(result: Result<R>) -> Result<Value, ErrorObjectOwned> {
    result.and_then(|result| Ok(serde_json::to_value(result)?)).map_err(|error| refusal(&error))
}

fn refusal(error: &anyhow::Error) -> ErrorObjectOwned {
    let code = error.downcast_ref().map_or(FAILED, |Coded(code, _)| *code);
    let message: String = format!("{error:#}").chars().take(MAX_ERROR_CHARS).collect();
    match error.downcast_ref() {
        Some(Reverted { data, .. }) => {
            ErrorObject::owned(api::EXECUTION_REVERTED, message, Some(data))
        }
        None => ErrorObject::owned(code, message, None::<()>),
    }
}

pub struct Server {
    pub address: SocketAddr,
    _handle: ServerHandle,
    runtime: Runtime,
}

impl Server {
    pub fn start(
        listener: TcpListener,
        handlers: Handlers,
        token: String,
        origins: &[Origin],
    ) -> Result<Self> {
        let runtime = tokio::runtime::Builder::new_multi_thread()
            .worker_threads(2)
            .max_blocking_threads(HANDLER_THREADS)
            .thread_stack_size(STACK_BYTES)
            .enable_all()
            .build()?;
        let config = ServerConfig::builder()
            .max_request_body_size(MAX_REQUEST_BYTES)
            .max_response_body_size(MAX_RESPONSE_BYTES)
            .max_connections(MAX_CONNECTIONS)
            .set_batch_request_config(BatchRequestConfig::Limit(MAX_BATCH))
            .build();
        let outermost = tower::ServiceBuilder::new().layer(cors::layer(origins));
        let identify = outermost.map_request(move |mut request: HttpRequest| {
            let caller = Caller::of(&request, &token);
            request.extensions_mut().insert(caller);
            // Lotus reads a body as JSON whatever its type, and `curl -d` relies on that.
            request
                .headers_mut()
                .insert(CONTENT_TYPE, HeaderValue::from_static("application/json"));
            request
        });
        listener.set_nonblocking(true)?;
        let address = listener.local_addr()?;
        let _handle = {
            let _context = runtime.enter();
            let builder = jsonrpsee::server::Server::builder().set_config(config);
            builder.set_http_middleware(identify).build_from_tcp(listener)?.start(handlers.0)
        };
        Ok(Self { address, _handle, runtime })
    }

    /// Calls `ready` once the signals are caught, and returns at the first of them.
    #[cfg(unix)]
    pub fn until_signal(&self, ready: impl FnOnce() -> Result<()>) -> Result<()> {
        use tokio::signal::unix::{SignalKind, signal};
        let (mut interrupt, mut terminate) = {
            let _context = self.runtime.enter();
            (signal(SignalKind::interrupt())?, signal(SignalKind::terminate())?)
        };
        ready()?;
        self.runtime.block_on(async {
            tokio::select! {
                _ = interrupt.recv() => Ok(()),
                _ = terminate.recv() => Ok(()),
            }
        })
    }

    #[cfg(not(unix))]
    pub fn until_signal(&self, ready: impl FnOnce() -> Result<()>) -> Result<()> {
        ready()?;
        Ok(self.runtime.block_on(tokio::signal::ctrl_c())?)
    }
}

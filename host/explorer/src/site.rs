//! From a request to its response.

use std::sync::Arc;
use std::time::Duration;

use axum::extract::State;
use axum::http::{HeaderMap, Method, StatusCode, Uri, header};
use axum::response::{Html, IntoResponse, Redirect, Response};
use surety_human::text::printable;
use surety_views::{Place, Problem, Scope, Source, View};
use tokio::sync::Semaphore;

use crate::html::{self, Trouble};
use crate::routes::{self, Cursors, MAX_TARGET_BYTES};
use crate::{Settings, guard};

/// The most pages that are read from the node at a time. Others wait their turn.
const MAX_READERS: usize = 8;

/// How long a page may take, with its wait.
const PATIENCE: Duration = Duration::from_secs(45);

/// How many of an account's miners, of its providers and of its tenants a page goes into.
const PARTS: usize = 4;

pub struct Site {
    source: Source,
    settings: Settings,
    is_on_loopback: bool,
    readers: Arc<Semaphore>,
}

impl Site {
    pub fn new(source: Source, settings: Settings, is_on_loopback: bool) -> Self {
        Self { source, settings, is_on_loopback, readers: Arc::new(Semaphore::new(MAX_READERS)) }
    }

    /// Reads a view off the server's thread, since the client blocks.
    async fn read(
        self: Arc<Self>,
        cursors: Cursors,
        view: impl FnOnce(&Source, Scope) -> Result<View, Problem> + Send + 'static,
    ) -> Result<View, Trouble> {
        let (rows, readers) = (self.settings.rows, self.readers.clone());
        let parts = PARTS.min(rows as usize);
        let scope = Scope { rows, parts, is_exhaustive: false, has_history: true, cursors };
        let reading = async {
            let turn = readers.acquire_owned().await;
            let work = move || (view(&self.source, scope), drop(turn)).0;
            tokio::task::spawn_blocking(work).await
        };
        match tokio::time::timeout(PATIENCE, reading).await {
            Ok(Ok(view)) => view.map_err(trouble),
            Ok(Err(_)) => Err(Trouble::Broken),
            Err(_) => Err(Trouble::NodeSlow),
        }
    }
}

/// What a node says may hold its address or its token, so that goes to the operator alone.
fn trouble(problem: Problem) -> Trouble {
    if let Problem::Node(_) | Problem::Other(_) = problem {
        eprintln!("note: {}", printable(&problem.to_string()));
    }
    match problem {
        Problem::Missing(what) => Trouble::Missing(what),
        Problem::StaleCursor => Trouble::Stale,
        Problem::Refused { .. } | Problem::Setup(_) => Trouble::Unfit(problem.to_string()),
        Problem::Node(surety_rpc::Error::Unanswered { .. }) => Trouble::NodeDown,
        Problem::Node(surety_rpc::Error::Refused { method, .. }) => Trouble::NodeRefused(method),
        Problem::Node(_) | Problem::Other(_) => Trouble::Garbled,
    }
}

pub async fn answer(
    State(site): State<Arc<Site>>,
    method: Method,
    uri: Uri,
    headers: HeaderMap,
) -> Response {
    let is_ours = guard::names_this_host(&headers, &site.settings.allowed_hosts);
    let response = if site.is_on_loopback && !is_ours {
        let advice = "This explorer answers to localhost. --allow-host names another host.\n";
        (StatusCode::FORBIDDEN, advice).into_response()
    } else if method != Method::GET && method != Method::HEAD {
        let allowed = [(header::ALLOW, "GET, HEAD")];
        (StatusCode::METHOD_NOT_ALLOWED, allowed, "This site is read-only.\n").into_response()
    } else if uri.path_and_query().is_some_and(|it| it.as_str().len() > MAX_TARGET_BYTES) {
        troubled(&Trouble::Missing("that is far too long for an id".into()), "", None)
    } else {
        get(site, uri.path(), uri.query().unwrap_or_default()).await
    };
    (guard::HEADERS, response).into_response()
}

async fn get(site: Arc<Site>, path: &str, query: &str) -> Response {
    let asset = |kind, body: &'static str| ([(header::CONTENT_TYPE, kind)], body).into_response();
    match (path, routes::place(path)) {
        ("/style.css", _) => asset("text/css; charset=utf-8", include_str!("../assets/style.css")),
        ("/icon.svg", _) => asset("image/svg+xml", include_str!("../assets/icon.svg")),
        ("/search", _) => search(site, routes::value_of("q", query)).await,
        (_, Some(place)) => page(site, place, routes::cursors(query)).await,
        (_, None) => {
            let last = routes::segments(path).pop().unwrap_or_default();
            troubled(&Trouble::Missing("there is no page at this address".into()), &last, None)
        }
    }
}

async fn page(site: Arc<Site>, place: Place, cursors: Cursors) -> Response {
    let wanted = place.clone();
    match site.read(cursors.clone(), move |source, scope| source.view(&wanted, scope)).await {
        Ok(view) => Html(html::page(&view, &cursors).0).into_response(),
        Err(trouble) => troubled(&trouble, &place.id(), Some(&place)),
    }
}

async fn search(site: Arc<Site>, text: String) -> Response {
    let wanted = text.clone();
    match site.read(Cursors::new(), move |source, scope| source.search(&wanted, scope)).await {
        Ok(view) if view.sheet.place == Place::Overview => {
            Html(html::page(&view, &Cursors::new()).0).into_response()
        }
        Ok(only) => Redirect::to(&routes::path(&only.sheet.place)).into_response(),
        Err(trouble) => troubled(&trouble, &text, None),
    }
}

fn troubled(trouble: &Trouble, sought: &str, place: Option<&Place>) -> Response {
    (trouble.status(), Html(html::trouble(trouble, sought, place).0)).into_response()
}

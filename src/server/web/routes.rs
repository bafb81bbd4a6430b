//! The live page's addresses, and the checks before each.

use std::sync::Arc;

use axum::Router;
use axum::extract::{Path, Request, State};
use axum::middleware::{self, Next};
use axum::response::{Html, IntoResponse, Response};
use axum::routing::get;
use http::{HeaderMap, HeaderValue, StatusCode, header};
use tonic::Code;

use super::hosts::Hosts;
use super::views;
use crate::report::STYLES;
use crate::report::frame::Viewer;
use crate::server::access::{Account, Gate};
use crate::server::compute::Lane;
use crate::server::error::{Error, Result};
use crate::server::handlers::Handlers;
use crate::server::hosted_batch::HostedBatch;

/// A batch id or a seat token. It is a header, so that no log or history keeps it.
const SECRET_HEADER: &str = "balancing-gym-secret";
const POLICY: &str = "default-src 'none'; script-src 'self'; style-src 'self'; \
    connect-src 'self'; img-src data:; base-uri 'none'; form-action 'none'; frame-ancestors 'none'";

struct Site {
    handlers: Arc<Handlers>,
    gate: Gate,
    hosts: Hosts,
}

type Shared = State<Arc<Site>>;

pub(in crate::server) fn router(handlers: Arc<Handlers>, gate: Gate, hosts: Hosts) -> Router {
    let site = Arc::new(Site {
        handlers,
        gate,
        hosts,
    });
    let file = |kind: &'static str, text: String| {
        get(move || async move { ([(header::CONTENT_TYPE, kind)], text) })
    };
    let style = STYLES.concat() + include_str!("live.css");
    Router::new()
        .route(
            "/",
            file("text/html; charset=utf-8", include_str!("live.html").into()),
        )
        .route(
            "/live.js",
            file(
                "text/javascript; charset=utf-8",
                include_str!("live.js").into(),
            ),
        )
        .route("/live.css", file("text/css; charset=utf-8", style))
        .route("/views/batches", get(list))
        .route("/views/batches/{number}/{environment}", get(by_number))
        .route("/views/secret/{environment}", get(by_secret))
        .fallback(async || (StatusCode::NOT_FOUND, "there is no such page"))
        .layer(middleware::from_fn_with_state(site.clone(), guard))
        .with_state(site)
}

async fn guard(State(site): Shared, request: Request, next: Next) -> Response {
    // HTTP/2 names the host in the address, and HTTP/1 in a header.
    let in_address = request.uri().authority().map(|host| host.as_str());
    let in_headers = request.headers().get_all(header::HOST).iter();
    let in_headers = in_headers.map(|host| host.to_str().unwrap_or_default());
    let hosts: Vec<&str> = in_headers.chain(in_address).collect();
    let is_ours = !hosts.is_empty() && hosts.iter().all(|host| site.hosts.admit(host));
    let mut response = if is_ours {
        next.run(request).await
    } else {
        let refusal = "this server does not answer under that host's name: give it to --web-host";
        (StatusCode::MISDIRECTED_REQUEST, refusal).into_response()
    };
    for (name, value) in [
        (header::CONTENT_SECURITY_POLICY, POLICY),
        (header::X_CONTENT_TYPE_OPTIONS, "nosniff"),
        (header::REFERRER_POLICY, "no-referrer"),
        (header::CACHE_CONTROL, "no-store"),
    ] {
        response
            .headers_mut()
            .insert(name, HeaderValue::from_static(value));
    }
    response
}

impl IntoResponse for Error {
    fn into_response(self) -> Response {
        let status = match self.code() {
            Code::Unauthenticated => StatusCode::UNAUTHORIZED,
            Code::NotFound => StatusCode::NOT_FOUND,
            Code::InvalidArgument => StatusCode::BAD_REQUEST,
            Code::FailedPrecondition => StatusCode::CONFLICT,
            Code::Unavailable => StatusCode::SERVICE_UNAVAILABLE,
            _ => StatusCode::INTERNAL_SERVER_ERROR,
        };
        let scheme =
            (status == StatusCode::UNAUTHORIZED).then_some([(header::WWW_AUTHENTICATE, "Bearer")]);
        (status, scheme, self.to_string()).into_response()
    }
}

fn text<'a>(headers: &'a HeaderMap, name: &str) -> Option<&'a str> {
    headers.get(name)?.to_str().ok()
}

impl Site {
    fn account(&self, headers: &HeaderMap) -> Result<Arc<Account>> {
        self.gate.admit(text(headers, "authorization"))
    }

    async fn follow(
        &self,
        hosted: Arc<HostedBatch>,
        viewer: Viewer,
        environment: usize,
    ) -> Result<Html<String>> {
        let compute = &self.handlers.compute;
        // The batch waits only for this copy. The drawing is done beside it.
        let glimpse = hosted
            .run(compute, Lane::Inline, move |play| play.glimpse(environment))
            .await?;
        let draw = move || Ok(Html(views::batch(&hosted, viewer, &glimpse).into_string()));
        compute.run(Lane::Chore, draw).await
    }
}

async fn list(State(site): Shared, headers: HeaderMap) -> Result<Html<String>> {
    let account = site.account(&headers)?;
    let batches = site.handlers.batches_of(&account);
    let draw = move || Ok(Html(views::list(&batches).into_string()));
    site.handlers.compute.run(Lane::Chore, draw).await
}

async fn by_number(
    State(site): Shared,
    Path((number, environment)): Path<(u64, usize)>,
    headers: HeaderMap,
) -> Result<Html<String>> {
    let hosted = site
        .handlers
        .watch_number(&site.account(&headers)?, number)?;
    site.follow(hosted, Viewer::Owner, environment).await
}

async fn by_secret(
    State(site): Shared,
    Path(environment): Path<usize>,
    headers: HeaderMap,
) -> Result<Html<String>> {
    let secret = text(&headers, SECRET_HEADER).unwrap_or_default();
    let (hosted, viewer) = site
        .handlers
        .watch_secret(&site.account(&headers)?, secret)?;
    site.follow(hosted, viewer, environment).await
}

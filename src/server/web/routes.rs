//! The live page's addresses, and the checks before each.

use std::sync::Arc;

use axum::Router;
use axum::extract::{Path, Request, State};
use axum::middleware::{self, Next};
use axum::response::{Html, IntoResponse, Response};
use axum::routing::get;
use http::{HeaderMap, HeaderValue, StatusCode, header};
use tonic::Code;

use super::endings::Name;
use super::hosts::Hosts;
use super::{page_key, views};
use crate::report::STYLES;
use crate::report::frame::Viewer;
use crate::server::access::{Account, Gate};
use crate::server::compute::Lane;
use crate::server::error::{Error, Result};
use crate::server::handlers::Handlers;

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
        .route("/pulse", get(async || StatusCode::NO_CONTENT))
        .route("/views/batches", get(list))
        .route("/views/batches/{name}/{environment}", get(by_name))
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

    async fn view(
        &self,
        account: &Arc<Account>,
        name: Name<'_>,
        environment: usize,
    ) -> Result<Response> {
        let found = match self.follow(account, name, environment).await {
            Err(Error::NoBatch(_)) => self.handlers.endings.find(account, name, environment),
            other => Some(Ok(other?)),
        };
        Ok(match found {
            Some(Ok(view)) => Html(view).into_response(),
            Some(Err(cause)) => {
                let text =
                    format!("the batch has ended ({cause}), and this environment was not kept");
                (StatusCode::GONE, text).into_response()
            }
            None => (
                StatusCode::NOT_FOUND,
                "this batch is gone, or it is not yours",
            )
                .into_response(),
        })
    }

    async fn follow(
        &self,
        account: &Arc<Account>,
        name: Name<'_>,
        environment: usize,
    ) -> Result<String> {
        let Handlers {
            compute, endings, ..
        } = &*self.handlers;
        let (hosted, viewer) = match name {
            Name::Secret(secret) => self.handlers.watch_secret(account, secret)?,
            Name::Number(number) => {
                let hosted = self
                    .handlers
                    .watch_own(account, |it| it.names.number == number);
                (hosted?, Viewer::Owner)
            }
            Name::Key(key) => {
                // A batch that is about to be recovered may end again before it is next asked for.
                endings.watch(account, key, (Viewer::Owner, environment));
                let hosted = self
                    .handlers
                    .watch_own(account, |it| it.setup.options.page_key == key);
                (hosted?, Viewer::Owner)
            }
        };
        let key = &hosted.setup.options.page_key;
        endings.watch(&hosted.account, key, (viewer, environment));
        let has_its_key = !self.handlers.has_successor(&hosted);
        // The batch waits only for this copy. The drawing is done beside it.
        let glimpse = hosted
            .run(compute, Lane::Inline, move |play| play.glimpse(environment))
            .await?;
        let draw = move || Ok(views::batch(&hosted, has_its_key, viewer, &glimpse).into_string());
        compute.run(Lane::Chore, draw).await
    }
}

async fn list(State(site): Shared, headers: HeaderMap) -> Result<Html<String>> {
    let account = site.account(&headers)?;
    let batches = site.handlers.batches_of(&account);
    let draw = move || Ok(Html(views::list(&batches).into_string()));
    site.handlers.compute.run(Lane::Chore, draw).await
}

async fn by_name(
    State(site): Shared,
    Path((name, environment)): Path<(String, usize)>,
    headers: HeaderMap,
) -> Result<Response> {
    let account = site.account(&headers)?;
    let name = match name.parse() {
        Ok(number) => Name::Number(number),
        Err(_) if page_key::is_valid(&name) => Name::Key(&name),
        Err(_) => return Err(Error::invalid("the address names no batch")),
    };
    site.view(&account, name, environment).await
}

async fn by_secret(
    State(site): Shared,
    Path(environment): Path<usize>,
    headers: HeaderMap,
) -> Result<Response> {
    let name = Name::Secret(text(&headers, SECRET_HEADER).unwrap_or_default());
    site.view(&site.account(&headers)?, name, environment).await
}

//! The playground: a page with an editor, and a server that answers it with the report's own renderer.
//!
//! No request makes it read a file: everything that it serves is built in, and its checker has no access to headers.
//!
//! This crate is internal to `porous-check` and has no stable API. Use the `porous` crate.

mod examples;
mod guard;

use std::io::Read;
use std::net::{SocketAddr, TcpListener};
use std::time::{Duration, Instant};

use oxhttp::Server;
use oxhttp::model::{Body, Request, Response, StatusCode};
use porous_project::Settings;
use porous_report::{Run, html};
use serde::Deserialize;
use serde_json::json;

const MAX_REQUEST_BYTES: u64 = 100_000;
const MAX_SECONDS: u64 = 5;
const MAX_CONNECTIONS: usize = 64;
const POLICY: &str =
    "default-src 'none'; script-src 'self'; style-src 'self'; connect-src 'self'; frame-ancestors 'none'";

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
struct Question {
    /// `c`, `loop` or `problem`.
    language: String,
    text: String,
    /// A value of `--check`.
    check: Option<String>,
    domain: Option<String>,
    integers: Option<String>,
}

type Refusal = (StatusCode, String);

/// Serves until the process ends. `announce` is told the address once it can be connected to.
pub fn serve(address: SocketAddr, announce: impl FnOnce(SocketAddr)) -> std::io::Result<()> {
    // The server cannot tell which port it was given, so a free one is found first.
    let address = TcpListener::bind(address)?.local_addr()?;
    let server = Server::new(move |request| respond(request, address)).bind(address);
    let server = server
        .with_global_timeout(Duration::from_secs(4 * MAX_SECONDS))
        .with_max_concurrent_connections(MAX_CONNECTIONS)
        .spawn()?;
    announce(address);
    server.join()
}

fn respond(request: &mut Request<Body>, address: SocketAddr) -> Response<Body> {
    let (status, kind, text) = match guard::admit(request, address).and_then(|()| route(request)) {
        Ok((kind, text)) => (StatusCode::OK, kind, text),
        Err((status, text)) => (status, "text/plain", text),
    };
    let response = Response::builder().status(status).header("content-type", format!("{kind}; charset=utf-8"));
    let response = response
        .header("content-security-policy", POLICY)
        .header("x-content-type-options", "nosniff")
        .header("cache-control", "no-store");
    response.body(Body::from(text)).unwrap_or_else(|_| Response::new(Body::empty()))
}

fn route(request: &mut Request<Body>) -> Result<(&'static str, String), Refusal> {
    let (kind, text) = match (request.method().as_str(), request.uri().path()) {
        ("GET", "/") => ("text/html", include_str!("../page/index.html")),
        ("GET", "/playground.css") => ("text/css", include_str!("../page/playground.css")),
        ("GET", "/playground.js") => ("text/javascript", include_str!("../page/playground.js")),
        ("GET", "/report.css") => ("text/css", html::STYLE),
        ("GET", "/report.js") => ("text/javascript", html::SCRIPT),
        ("GET", "/examples.json") => return Ok(("application/json", examples::as_json())),
        ("POST", "/check") => return Ok(("application/json", answer(question(request.body_mut())?)?)),
        _ => return Err((StatusCode::NOT_FOUND, "there is no such page".to_owned())),
    };
    Ok((kind, text.to_owned()))
}

fn question(body: &mut Body) -> Result<Question, Refusal> {
    let mut bytes = Vec::new();
    body.take(MAX_REQUEST_BYTES + 1).read_to_end(&mut bytes).map_err(bad_request)?;
    if bytes.len() as u64 > MAX_REQUEST_BYTES {
        return Err((
            StatusCode::PAYLOAD_TOO_LARGE,
            format!("the playground takes at most {} kB; use the command for larger files", MAX_REQUEST_BYTES / 1000),
        ));
    }
    serde_json::from_slice(&bytes).map_err(bad_request)
}

fn bad_request(error: impl std::fmt::Display) -> Refusal {
    (StatusCode::BAD_REQUEST, format!("the request could not be read: {error}"))
}

fn answer(Question { language, text, check, domain, integers }: Question) -> Result<String, Refusal> {
    if !matches!(&*language, "c" | "loop" | "problem") {
        return Err(bad_request("the language must be c, loop or problem"));
    }
    let mut options =
        Settings::deserialize(json!({ "check": Vec::from_iter(check), "domain": domain, "integers": integers }))
            .map_err(bad_request)?
            .options();
    (options.draws, options.shows_proofs, options.timeout) = (true, true, Some(Duration::from_secs(MAX_SECONDS)));
    let started = Instant::now();
    let run = Run {
        reports: vec![porous::check(&format!("input.{language}"), &text, &options)],
        elapsed: started.elapsed(),
        ..Run::default()
    };
    Ok(json!({ "summary": run.summary(), "html": html::findings(&run) }).to_string())
}

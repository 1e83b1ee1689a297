//! The documents, and what each message does to them.

use std::collections::HashMap;
use std::io::Write;
use std::path::PathBuf;
use std::sync::Arc;
use std::sync::mpsc::{Receiver, RecvTimeoutError, Sender};
use std::time::Duration;

use lsp_server::{ErrorCode, Message, Notification, Request, Response};
use porous::{Cancellation, Checker, Language};
use porous_project::Project;
use serde::Deserialize;
use serde_json::{Value, json};
use url::Url;

use crate::analysis::{Analysis, Depth, Job};
use crate::features::View;
use crate::positions::{Lines, Position, TextRange, Unit};

/// How often headers and configurations are looked at while nothing else happens. Not every editor reports on them.
const WATCH_INTERVAL: Duration = Duration::from_millis(500);

pub(crate) enum Event {
    Message(Message),
    Malformed,
    Closed,
    /// The document, and which of its analyses has ended.
    Analysed(String, u64, Depth, Box<Analysis>),
}

/// The fields that the methods served here have among them.
#[derive(Deserialize)]
#[serde(rename_all = "camelCase")]
struct Params {
    text_document: TextDocument,
    #[serde(default)]
    content_changes: Vec<Change>,
    position: Option<Position>,
    range: Option<TextRange>,
}

#[derive(Deserialize)]
#[serde(rename_all = "camelCase")]
struct TextDocument {
    uri: String,
    version: Option<i64>,
    language_id: Option<String>,
    text: Option<String>,
}

#[derive(Deserialize)]
struct Change {
    range: Option<TextRange>,
    text: String,
}

struct Document {
    path: PathBuf,
    language: Option<Language>,
    text: Arc<str>,
    version: Option<i64>,
    /// Each depth has a memory of its own.
    checkers: [Checker; 2],
    /// The number of the analysis that is wanted, and the token that stops it.
    wanted: (u64, Cancellation),
    /// `None` while that is running.
    analysis: Option<Box<Analysis>>,
    /// The deeper one that requests are answered from. The first request that waits for it starts it.
    with_loops: Option<Box<Analysis>>,
    waiting: Vec<Request>,
}

pub(crate) struct Server<W> {
    output: W,
    sender: Sender<Event>,
    /// `None` until the client has initialised the server.
    unit: Option<Unit>,
    refreshes_hints: bool,
    is_shut_down: bool,
    project: Arc<Project>,
    documents: HashMap<String, Document>,
    analyses: u64,
}

impl<W: Write> Server<W> {
    pub(crate) fn new(output: W, sender: Sender<Event>) -> Server<W> {
        Server {
            output,
            sender,
            unit: None,
            refreshes_hints: false,
            is_shut_down: false,
            project: Arc::default(),
            documents: HashMap::new(),
            analyses: 0,
        }
    }

    pub(crate) fn run(mut self, events: &Receiver<Event>) -> bool {
        loop {
            match events.recv_timeout(WATCH_INTERVAL) {
                Ok(Event::Message(Message::Request(request))) => self.request(request),
                Ok(Event::Message(Message::Notification(notification))) if notification.method != "exit" => {
                    self.notification(notification);
                }
                Ok(Event::Message(Message::Response(_))) => {}
                Ok(Event::Malformed) => self.log("a message could not be read, and was passed over"),
                Ok(Event::Analysed(uri, number, depth, analysis)) => self.receive(&uri, number, depth, analysis),
                Err(RecvTimeoutError::Timeout) => self.refresh_stale(),
                _ => break,
            }
        }
        self.documents.values().for_each(|document| document.wanted.1.cancel());
        self.is_shut_down
    }

    /// If the client has gone, the reader sees that too, and ends the server.
    fn send(&mut self, message: impl Into<Message>) {
        let _ = message.into().write(&mut self.output);
    }

    fn log(&mut self, message: &str) {
        self.send(Notification::new("window/logMessage".to_owned(), json!({ "type": 2, "message": message })));
    }

    fn request(&mut self, request: Request) {
        let result = match (&*request.method, self.unit) {
            ("initialize", _) => Ok(self.initialise(&request.params["capabilities"])),
            (_, None) => Err((ErrorCode::ServerNotInitialized, "the server is not initialised".to_owned())),
            _ if self.is_shut_down => Err((ErrorCode::InvalidRequest, "the server is shut down".to_owned())),
            ("shutdown", _) => {
                self.is_shut_down = true;
                Ok(Value::Null)
            }
            ("textDocument/hover" | "textDocument/inlayHint" | "textDocument/codeAction", Some(unit)) => {
                match Params::deserialize(&request.params) {
                    Err(error) => Err((ErrorCode::InvalidParams, error.to_string())),
                    Ok(params) => match self.documents.get_mut(&params.text_document.uri) {
                        None => Ok(Value::Null),
                        Some(Document { with_loops: Some(analysis), .. }) => {
                            answer(&request.method, &params, &View::new(&params.text_document.uri, analysis, unit))
                        }
                        Some(document) => {
                            document.waiting.push(request);
                            if document.analysis.is_some() && document.waiting.len() == 1 {
                                self.start(&params.text_document.uri, Depth::Loops);
                            }
                            return;
                        }
                    },
                }
            }
            (method, _) => Err((ErrorCode::MethodNotFound, format!("`{method}` is not served"))),
        };
        self.send(match result {
            Ok(value) => Response::new_ok(request.id, value),
            Err((code, message)) => Response::new_err(request.id, code as i32, message),
        });
    }

    fn initialise(&mut self, client: &Value) -> Value {
        let offers_utf8 = client["general"]["positionEncodings"]
            .as_array()
            .is_some_and(|encodings| encodings.contains(&json!("utf-8")));
        self.unit = Some(if offers_utf8 { Unit::Utf8 } else { Unit::Utf16 });
        self.refreshes_hints = client["workspace"]["inlayHint"]["refreshSupport"] == true;
        json!({
            "serverInfo": { "name": "porous-check", "version": env!("CARGO_PKG_VERSION") },
            "capabilities": {
                "positionEncoding": if offers_utf8 { "utf-8" } else { "utf-16" },
                "textDocumentSync": { "openClose": true, "change": 2, "save": true },
                "hoverProvider": true,
                "inlayHintProvider": true,
                "codeActionProvider": { "codeActionKinds": ["quickfix", "refactor.rewrite"] },
            },
        })
    }

    fn notification(&mut self, Notification { method, params }: Notification) {
        let Some(unit) = self.unit else { return };
        if matches!(&*method, "textDocument/didSave" | "workspace/didChangeWatchedFiles") {
            return self.refresh_stale();
        }
        if !matches!(&*method, "textDocument/didOpen" | "textDocument/didChange" | "textDocument/didClose") {
            return;
        }
        let Ok(Params { text_document: named, content_changes, .. }) = Params::deserialize(&params) else {
            return self.log(&format!("the parameters of `{method}` could not be read"));
        };
        let (uri, earlier) = (named.uri.clone(), self.documents.remove(&named.uri));
        let Some(mut document) = earlier.or_else(|| (method == "textDocument/didOpen").then(|| Document::new(&named)))
        else {
            return;
        };
        for request in std::mem::take(&mut document.waiting) {
            self.send(Response::new_err(
                request.id,
                ErrorCode::ContentModified as i32,
                "the document has changed".to_owned(),
            ));
        }
        let path = document.path.clone();
        if method == "textDocument/didClose" {
            document.wanted.1.cancel();
            self.send(Notification::new(
                "textDocument/publishDiagnostics".to_owned(),
                json!({ "uri": uri, "diagnostics": [] }),
            ));
        } else {
            let mut text = named.text.unwrap_or_else(|| document.text.to_string());
            for change in content_changes {
                let bytes = change.range.map_or(0..text.len(), |span| Lines::new(&text, unit).bytes(span));
                text.replace_range(bytes, &change.text);
            }
            (document.text, document.version) = (text.into(), named.version);
            self.forget_stale_settings();
            self.documents.insert(uri.clone(), document);
            self.analyse(&uri);
        }
        // One that is still being analysed may have read the file already.
        let is_shared = path.extension().is_some_and(|extension| extension == "h")
            || self.project.settings(&path).is_ok_and(|settings| settings.link);
        self.refresh(|other, document| {
            other != uri && document.analysis.as_ref().map_or(is_shared, |analysis| analysis.depends_on(&path))
        });
    }

    fn forget_stale_settings(&mut self) {
        if self.project.is_stale() {
            self.project = Arc::default();
        }
    }

    fn refresh_stale(&mut self) {
        self.forget_stale_settings();
        self.refresh(|_, document| document.analysis.as_ref().is_some_and(|analysis| analysis.is_stale()));
    }

    fn refresh(&mut self, is_due: impl Fn(&str, &Document) -> bool) {
        let due: Vec<String> =
            self.documents.iter().filter(|(uri, document)| is_due(uri, document)).map(|(uri, _)| uri.clone()).collect();
        due.iter().for_each(|uri| self.analyse(uri));
        if self.refreshes_hints && !due.is_empty() {
            self.send(Request::new(
                format!("hints-{}", self.analyses).into(),
                "workspace/inlayHint/refresh".to_owned(),
                (),
            ));
        }
    }

    fn analyse(&mut self, uri: &str) {
        let Some(document) = self.documents.get_mut(uri) else { return };
        self.analyses += 1;
        document.wanted.1.cancel();
        (document.wanted, document.analysis, document.with_loops) =
            ((self.analyses, Cancellation::default()), None, None);
        self.start(uri, Depth::Diagnostics);
    }

    fn start(&self, uri: &str, depth: Depth) {
        let open =
            self.documents.values().map(|document| (document.path.clone(), Arc::clone(&document.text))).collect();
        let Some(document) = self.documents.get(uri) else { return };
        let checker = document.checkers[depth as usize].clone().with_cancellation(document.wanted.1.clone());
        let job = Job {
            depth,
            path: document.path.clone(),
            text: Arc::clone(&document.text),
            language: document.language,
            checker,
            project: Arc::clone(&self.project),
            open,
        };
        let (sender, uri, number) = (self.sender.clone(), uri.to_owned(), document.wanted.0);
        std::thread::spawn(move || drop(sender.send(Event::Analysed(uri, number, depth, job.run().into()))));
    }

    fn receive(&mut self, uri: &str, number: u64, depth: Depth, analysis: Box<Analysis>) {
        let (Some(document), Some(unit)) =
            (self.documents.get_mut(uri).filter(|document| document.wanted.0 == number), self.unit)
        else {
            return;
        };
        let waiting = std::mem::take(&mut document.waiting);
        if depth == Depth::Loops {
            document.with_loops = Some(analysis);
        } else {
            let diagnostics = View::new(uri, &analysis, unit).diagnostics();
            let params = json!({ "uri": uri, "version": document.version, "diagnostics": diagnostics });
            document.analysis = Some(analysis);
            self.send(Notification::new("textDocument/publishDiagnostics".to_owned(), params));
        }
        waiting.into_iter().for_each(|request| self.request(request));
    }
}

fn answer(method: &str, params: &Params, view: &View) -> Result<Value, (ErrorCode, String)> {
    match (method, params.position, params.range) {
        ("textDocument/hover", Some(position), _) => Ok(view.hover(position)),
        ("textDocument/inlayHint", _, Some(span)) => Ok(view.hints(span)),
        ("textDocument/codeAction", _, Some(span)) => Ok(view.actions(span)),
        _ => Err((ErrorCode::InvalidParams, "the position or range is missing".to_owned())),
    }
}

impl Document {
    fn new(named: &TextDocument) -> Document {
        let path = Url::parse(&named.uri)
            .ok()
            .and_then(|url| url.to_file_path().ok())
            .unwrap_or_else(|| PathBuf::from(&named.uri));
        let language = match named.language_id.as_deref() {
            Some("porous-loop") => Some(Language::Loop),
            Some("porous-problem") => Some(Language::Problem),
            _ => None,
        };
        Document {
            path,
            language,
            text: "".into(),
            version: None,
            checkers: std::array::from_fn(|_| Checker::new().with_memory().with_jobs(0)),
            wanted: Default::default(),
            analysis: None,
            with_loops: None,
            waiting: Vec::new(),
        }
    }
}

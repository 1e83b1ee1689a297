//! The language server: diagnostics, hints, hover and code actions for the text in the editor, saved or not.
//!
//! One thread owns the documents and answers the client. Each analysis runs on a thread of its own, and an edit cancels
//! the one before it.
//!
//! This crate is internal to `porous-check` and has no stable API. Use the `porous` crate.

mod analysis;
mod features;
mod positions;
mod server;

use std::io::{BufRead, ErrorKind, Write};
use std::sync::mpsc;

use lsp_server::Message;

use crate::server::{Event, Server};

/// Serves one client until it says `exit` or goes away, and tells whether it asked for a shutdown first.
pub fn serve(mut input: impl BufRead + Send + 'static, output: impl Write) -> bool {
    let (sender, events) = mpsc::channel();
    let server = Server::new(output, sender.clone());
    std::thread::spawn(move || {
        loop {
            let event = match Message::read(&mut input) {
                Ok(Some(message)) => Event::Message(message),
                Err(error) if error.kind() == ErrorKind::InvalidData => Event::Malformed,
                _ => Event::Closed,
            };
            let is_last = matches!(event, Event::Closed);
            if sender.send(event).is_err() || is_last {
                return;
            }
        }
    });
    server.run(&events)
}

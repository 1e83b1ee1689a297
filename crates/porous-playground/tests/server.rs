//! The playground's server, on a loopback port of its own.

use std::io::{Read, Write};
use std::net::{SocketAddr, TcpStream};

use serde_json::{Value, json};

fn start() -> SocketAddr {
    let (sender, address) = std::sync::mpsc::channel();
    std::thread::spawn(move || {
        porous_playground::serve(([127, 0, 0, 1], 0).into(), |address| sender.send(address).unwrap())
    });
    address.recv().unwrap()
}

fn request(address: SocketAddr, line: &str, headers: &str, body: &str) -> (u16, String) {
    let (mut stream, mut response) = (TcpStream::connect(address).unwrap(), String::new());
    write!(stream, "{line} HTTP/1.1\r\n{headers}\r\nConnection: close\r\nContent-Length: {}\r\n\r\n{body}", body.len())
        .unwrap();
    stream.read_to_string(&mut response).unwrap();
    (response[9..12].parse().unwrap(), response.split_once("\r\n\r\n").unwrap().1.to_owned())
}

fn check(address: SocketAddr, question: &Value) -> (u16, String) {
    request(address, "POST /check", &format!("Host: {address}"), &question.to_string())
}

#[test]
fn foreign_hosts_and_origins_are_refused() {
    let address = start();
    let status = |headers: String| request(address, "GET /", &headers, "").0;
    assert_eq!(status(format!("Host: localhost:{}", address.port())), 200);
    assert_eq!(status(format!("Host: {address}\r\nOrigin: http://{address}")), 200);
    assert_eq!(status(format!("Host: elsewhere.test:{}", address.port())), 403);
    assert_eq!(status(format!("Host: {address}\r\nOrigin: http://elsewhere.test")), 403);
    assert_eq!(status(format!("Host: {address}\r\nOrigin: null")), 403);
}

#[test]
fn no_request_reads_a_file() {
    let (address, own_file) = (start(), concat!(env!("CARGO_MANIFEST_DIR"), "/page/examples/deep.c"));
    let (status, answer) = check(address, &json!({ "language": "c", "text": format!("#include \"{own_file}\"\n") }));
    assert!(status == 200 && answer.contains("no checks") && !answer.contains("ticks"));
    assert_eq!(request(address, "GET /../Cargo.toml", &format!("Host: {address}"), "").0, 404);
}

#[test]
fn a_large_or_malformed_request_gets_a_clear_answer() {
    let address = start();
    let (status, answer) = check(address, &json!({ "language": "c", "text": " ".repeat(100_000) }));
    assert!(status == 413 && answer.contains("at most 100 kB"));
    assert_eq!(check(address, &json!({ "language": "c", "text": "", "domain": "q-linear" })).0, 400);
}

#[test]
fn a_request_that_never_ends_does_not_hold_up_the_next() {
    let address = start();
    let mut slow = TcpStream::connect(address).unwrap();
    write!(slow, "POST /check HTTP/1.1\r\nHost: {address}\r\nContent-Length: 100\r\n\r\n{{").unwrap();
    assert!(check(address, &json!({ "language": "problem", "text": "1 0\n2 0" })).1.contains("1 proved"));
}

#[test]
fn every_example_is_decided() {
    let address = start();
    let examples: Vec<Value> =
        serde_json::from_str(&request(address, "GET /examples.json", &format!("Host: {address}"), "").1).unwrap();
    for example in examples {
        let (_, answer) = check(
            address,
            &json!({ "language": example["language"], "text": example["text"], "domain": example["domain"], "check": example["check"].as_str().filter(|check| !check.is_empty()) }),
        );
        assert!(
            ["1 proved", "1 violated", "1 stuck loop", "1 overrun", "9 proved, 0 violated, 0 unknown"]
                .iter()
                .any(|result| answer.contains(result)),
            "{}",
            example["title"]
        );
    }
}

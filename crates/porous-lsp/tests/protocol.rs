//! The server, spoken to over pipes as an editor would.

use std::io::{BufReader, PipeReader, PipeWriter, Write};

use lsp_server::{Message, Notification, Request};
use serde_json::{Value, json};

const URI: &str = "untitled:a.c";
const FAILS: &str = "int main(void) {\n  int i = 0;\n  while (i < 10) i += 3;\n  /* 𝔸é */ assert(i == 10);\n}\n";

struct Client {
    input: PipeWriter,
    output: BufReader<PipeReader>,
    version: i32,
}

impl Client {
    fn new(capabilities: Value) -> Client {
        let ((from_client, input), (output, to_client)) = (std::io::pipe().unwrap(), std::io::pipe().unwrap());
        std::thread::spawn(|| porous_lsp::serve(BufReader::new(from_client), to_client));
        let mut client = Client { input, output: BufReader::new(output), version: 0 };
        client.ask("initialize", json!({ "capabilities": capabilities }));
        client
    }

    fn tell(&mut self, method: &str, params: Value) {
        Message::from(Notification::new(method.to_owned(), params)).write(&mut self.input).unwrap();
    }

    fn wait(&mut self, is_wanted: impl Fn(&Value) -> bool) -> Value {
        std::iter::repeat_with(|| json!(Message::read(&mut self.output).unwrap().unwrap())).find(is_wanted).unwrap()
    }

    fn ask(&mut self, method: &str, params: Value) -> Value {
        Message::from(Request::new(1.into(), method.to_owned(), params)).write(&mut self.input).unwrap();
        self.wait(|message| message["id"] == 1)
    }

    fn open(&mut self, uri: &str, text: &str) {
        self.tell(
            "textDocument/didOpen",
            json!({ "textDocument": { "uri": uri, "version": self.version, "languageId": "c", "text": text } }),
        );
    }

    fn change(&mut self, uri: &str, change: Value) {
        self.version += 1;
        self.tell(
            "textDocument/didChange",
            json!({ "textDocument": { "uri": uri, "version": self.version }, "contentChanges": [change] }),
        );
    }

    fn diagnostics(&mut self, uri: &str, version: i32) -> Vec<Value> {
        let message = self.wait(|message| message["params"]["uri"] == uri && message["params"]["version"] == version);
        message["params"]["diagnostics"].as_array().unwrap().clone()
    }
}

fn range(line: usize, from: usize, to: usize) -> Value {
    json!({ "start": { "line": line, "character": from }, "end": { "line": line, "character": to } })
}

fn fresh(uri: &str, text: &str) -> Vec<Value> {
    let mut client = Client::new(json!({}));
    client.open(uri, text);
    client.diagnostics(uri, 0)
}

#[test]
fn a_violation_is_an_error_with_its_path_in_either_encoding() {
    for (encodings, column) in [(json!([]), 12), (json!(["utf-8"]), 15)] {
        let mut client = Client::new(json!({ "general": { "positionEncodings": encodings } }));
        client.open(URI, FAILS);
        let diagnostic = &client.diagnostics(URI, 0)[0];
        assert_eq!((&diagnostic["severity"], &diagnostic["range"]), (&json!(1), &range(3, column, column + 15)));
        assert!(diagnostic["relatedInformation"].to_string().contains("i += 3, 4 times"));
        client.change(URI, json!({ "range": range(3, column + 12, column + 14), "text": "12" }));
        assert!(client.diagnostics(URI, 1).is_empty());
    }
}

#[test]
fn an_unknown_is_a_hint_and_the_notations_are_served() {
    assert_eq!(fresh(URI, "int unseen(void);\nint main(void) { assert(unseen()); }")[0]["severity"], 4);
    assert_eq!(fresh("untitled:a.loop", "x = 1\nwhile x != 4\n  x = 2x")[0]["code"], "target");
    assert_eq!(fresh("untitled:a.problem", "1 4\n2 0")[0]["code"], "target");
}

#[test]
fn half_typed_code_leaves_the_other_functions_standing() {
    let codes: Vec<Value> = fresh(URI, &format!("void typing(int n) {{\n  while (n <\n}}\n{FAILS}"))
        .iter()
        .map(|diagnostic| diagnostic["code"].clone())
        .collect();
    assert_eq!(codes, ["error", "assertion"]);
}

#[test]
fn hints_hover_and_actions_show_the_invariant() {
    let (mut client, document) = (Client::new(json!({})), json!({ "uri": URI }));
    client.open(URI, FAILS);
    let hints = client.ask("textDocument/inlayHint", json!({ "textDocument": document, "range": range(2, 0, 20) }));
    assert!(hints["result"][0]["label"].as_str().unwrap().contains("i % 3 == 0"));
    let hover = client
        .ask("textDocument/hover", json!({ "textDocument": document, "position": { "line": 2, "character": 4 } }));
    assert!(hover["result"]["contents"]["value"].as_str().unwrap().contains("exit: some run leaves this loop"));
    for (line, written, left) in [(3, "ignore[assertion]", 0), (2, "loop invariant", 0)] {
        let actions =
            client.ask("textDocument/codeAction", json!({ "textDocument": document, "range": range(line, 14, 14) }));
        let edit = &actions["result"][0]["edit"]["changes"][URI][0];
        assert!(edit["newText"].as_str().unwrap().contains(written));
        client.change(URI, json!({ "range": edit["range"], "text": edit["newText"] }));
        assert_eq!(client.diagnostics(URI, client.version).len(), left);
    }
}

#[test]
fn bad_messages_do_not_end_the_server() {
    let mut client = Client::new(json!({}));
    client.input.write_all(b"Content-Length: 5\r\n\r\n{oops").unwrap();
    client.tell("textDocument/didOpen", json!({ "textDocument": 7 }));
    assert_eq!(client.ask("textDocument/hover", json!([]))["error"]["code"], -32602);
    assert_eq!(client.ask("no/such", json!({}))["error"]["code"], -32601);
    client.open(URI, FAILS);
    client.change(URI, json!({ "range": range(99, 50, 2), "text": "" }));
    assert_eq!(client.diagnostics(URI, 1).len(), 1);
}

#[test]
fn a_change_to_a_header_or_the_configuration_refreshes_the_file() {
    let folder = tempfile::tempdir().unwrap();
    let uri = |name: &str| url::Url::from_file_path(folder.path().join(name)).unwrap().to_string();
    let write = |name: &str, text: &str| std::fs::write(folder.path().join(name), text).unwrap();
    write("size.h", "#define SIZE 200\n");
    let mut client = Client::new(json!({}));
    client.open(&uri("a.c"), "#include \"size.h\"\nint main(void) { char c = SIZE; assert(c > 0); }");
    assert_eq!(client.diagnostics(&uri("a.c"), 0).len(), 1);
    write("porous.toml", "char = \"unsigned\"\n");
    assert_eq!(client.diagnostics(&uri("a.c"), 0).len(), 0);
    client.open(&uri("size.h"), "#define SIZE 256\n");
    assert_eq!(client.diagnostics(&uri("a.c"), 0).len(), 1);
}

#[test]
fn the_precondition_that_is_offered_settles_the_check() {
    let text = "struct ring { unsigned head; };\nvoid step(struct ring *r) {\n  unsigned head = r->head;\n  assert(head < 64);\n}\n";
    let mut client = Client::new(json!({}));
    client.open(URI, text);
    assert_eq!(client.diagnostics(URI, 0).len(), 1);
    let actions =
        client.ask("textDocument/codeAction", json!({ "textDocument": { "uri": URI }, "range": range(3, 3, 3) }));
    let edit = &actions["result"][0]["edit"]["changes"][URI][0];
    assert!(edit["newText"].as_str().unwrap().starts_with("/*@ requires r->head"), "{actions}");
    client.change(URI, json!({ "range": edit["range"], "text": edit["newText"] }));
    assert_eq!(client.diagnostics(URI, 1).len(), 0);
}

#[test]
fn an_inferred_contract_and_an_invariant_of_data_are_shown_and_offered() {
    let folder = tempfile::tempdir().unwrap();
    std::fs::write(folder.path().join("porous.toml"), "check = [\"bounds\"]\ninfer = true\n").unwrap();
    let uri = url::Url::from_file_path(folder.path().join("a.c")).unwrap().to_string();
    let (mut client, document) = (Client::new(json!({})), json!({ "uri": uri }));
    client.open(&uri, "static unsigned at;\nstatic int all[4];\nvoid take(int *pair) {\n  all[at] = pair[1];\n  at = (at + 1) % 4;\n}\n");
    let hints = client.ask("textDocument/inlayHint", json!({ "textDocument": document, "range": range(0, 0, 19) }));
    assert_eq!(hints["result"][0]["label"], "invariant: at < 4");
    let hover = client
        .ask("textDocument/hover", json!({ "textDocument": document, "position": { "line": 2, "character": 6 } }));
    assert!(hover["result"]["contents"]["value"].as_str().unwrap().contains("requires \\valid(pair + (0 .. 1));"));
    let actions = client.ask(
        "textDocument/codeAction",
        json!({ "textDocument": document, "range": range(3, 0, 1), "context": { "diagnostics": [] } }),
    );
    assert_eq!(
        actions["result"][0]["edit"]["changes"][&uri][0]["newText"],
        "/*@ requires \\valid(pair + (0 .. 1)); */\n"
    );
}

#[test]
fn a_linked_file_follows_the_edits_to_another() {
    let folder = tempfile::tempdir().unwrap();
    let uri = |name: &str| url::Url::from_file_path(folder.path().join(name)).unwrap().to_string();
    let write = |name: &str, text: &str| std::fs::write(folder.path().join(name), text).unwrap();
    let user = "int size(void);\nint main(void) { assert(size() == 4); }";
    write("porous.toml", "link = true\n");
    write("a.c", user);
    write("b.c", "int size(void) { return 4; }");
    let mut client = Client::new(json!({}));
    client.open(&uri("a.c"), user);
    assert_eq!(client.diagnostics(&uri("a.c"), 0).len(), 0);
    client.open(&uri("b.c"), "int size(void) { return 5; }");
    assert_eq!(client.diagnostics(&uri("a.c"), 0)[0]["severity"], 1);
}

#[test]
fn after_any_edits_the_diagnostics_are_those_of_a_fresh_run() {
    let function = |number| {
        format!("void f{number}(void) {{\n  int i = 0;\n  while (i != 6) i += step();\n  assert(i == 6 + bias);\n}}\n")
    };
    let mut text = format!(
        "static int bias = 0;\nstatic int step(void) {{ return 2; }}\n{}",
        (0..3).map(function).collect::<String>()
    );
    let (mut client, mut random) = (Client::new(json!({})), fastrand::Rng::with_seed(0));
    client.open(URI, &text);
    for round in 0..120 {
        let (line, content) = random.choice(text.lines().enumerate().collect::<Vec<_>>()).unwrap();
        let (column, length, new) = match content
            .rfind(|c: char| c.is_ascii_digit())
            .filter(|_| !content.starts_with("void") && random.u8(..4) > 0)
        {
            Some(digit) => (digit, 1, random.u8(..7).to_string()),
            None => (0, 0, random.choice(["\n", " ", "/* é */\n", "\n\n"]).unwrap().to_owned()),
        };
        let start = text.split_inclusive('\n').take(line).map(str::len).sum::<usize>() + column;
        text.replace_range(start..start + length, &new);
        client.change(URI, json!({ "range": range(line, column, column + length), "text": new }));
        // Some edits come before the last analysis has ended.
        if round % 3 == 0 {
            assert_eq!(client.diagnostics(URI, client.version), fresh(URI, &text), "{text}");
        }
    }
}

#[test]
fn the_editor_keeps_to_the_exclusions_the_baseline_and_the_build() {
    let folder = tempfile::tempdir().unwrap();
    let write = |name: &str, text: &str| std::fs::write(folder.path().join(name), text).unwrap();
    let uri = |name: &str| format!("file://{}/{name}", folder.path().display());
    let header = "#ifndef N\n#define N 4\n#endif\nvoid f(void) { assert(N == 16); }\n";
    let old = folder.path().join("old.c");
    let known = porous_project::Baseline::of(
        &[porous::check(old.to_str().unwrap(), FAILS, &Default::default())],
        &folder.path().join("known.json"),
    );
    write("known.json", &known.text());
    write(
        "porous.toml",
        "exclude = [\"vendor.c\"]\nbaseline = \"known.json\"\ncompile-commands = \".\"\nallow = [\"not-in-database\"]\n",
    );
    write("compile_commands.json", r#"[{"directory": ".", "file": "user.c", "command": "cc -DN=16 user.c"}]"#);
    write("user.c", "#include \"n.h\"\n");
    write("n.h", header);
    let count = |name: &str, text: &str| fresh(&uri(name), text).len();
    assert_eq!([count("new.c", FAILS), count("old.c", FAILS), count("vendor.c", FAILS)], [1, 0, 0]);
    assert_eq!([count("n.h", header), count("unused.h", header)], [0, 1]);
}

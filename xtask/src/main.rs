mod grammar;
type Outcome = Result<(), Box<dyn std::error::Error>>;
fn main() -> Outcome {
    grammar::generate(std::path::Path::new("/work/main"))
}

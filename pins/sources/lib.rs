//! Cargo wants a target. The manifest beside this file is what matters.

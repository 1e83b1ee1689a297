//! The contracts and the invariants of data, as every form shows them at their declarations.

use porous::{Contract, DataInvariant, Place, Report};

pub struct Remark<'a> {
    /// `contract` or `invariant`.
    pub kind: &'static str,
    pub place: &'a Place,
    pub message: String,
    pub text: String,
}

pub fn remarks<'a>(report: &'a Report) -> Vec<Remark<'a>> {
    let of_data = |DataInvariant { place, subject, text, .. }: &'a DataInvariant| Remark {
        kind: "invariant",
        place,
        message: format!("the functions here keep this true of {subject}"),
        text: text.clone(),
    };
    let of_function = |Contract { place, function, text, is_of_function, .. }: &'a Contract| Remark {
        kind: "contract",
        place,
        message: match is_of_function {
            true => format!("`{function}` is taken to need this of its callers"),
            false => "no buffer of bytes that this file is handed is taken to overlap its other data".to_owned(),
        },
        text: text.clone(),
    };
    // An invariant among them is shown once it has been proved.
    let contracts = report.contracts.iter().filter(|own| own.is_of_function || own.text.starts_with("//"));
    report.data_invariants.iter().map(of_data).chain(contracts.map(of_function)).collect()
}

//! What the positions of an interface or of a datum stand for, in the source's terms.

use porous_effects::{Datum, Home, Member, Shape, shape};
use porous_ir::{Function, FunctionId, NamedRecord, Program, Type};

use crate::builder::Context;
use crate::plan::{Holder, Path};

/// One value of an interface.
#[derive(Clone, Debug, Default)]
pub struct Port {
    /// What the source calls the scalar.
    pub name: String,
    pub aspect: Aspect,
    /// For a pointer, the bytes of what it is declared to point to, or 1.
    pub unit: u64,
    /// It is a parameter, or a member of one, so its name means its first value in a postcondition too.
    pub is_parameter: bool,
    pub is_output: bool,
    /// It is a pointer that is tested for null somewhere.
    pub is_optional: bool,
    /// It is one that something is added to.
    pub is_indexed: bool,
    /// How a contract spells it, unless it cannot.
    pub spelling: Option<String>,
    /// For a pointer, what it is declared to point to, and the struct that it is used as.
    pub pointee: Option<Type>,
    pub object: Option<Type>,
    /// For a member, the innermost struct and its offset there. For that and for a global, the pointers on the way.
    pub member: Option<(Shape, u64)>,
    pub way: Vec<String>,
    pub is_global: bool,
    /// Its place among the parameters, or in its holder.
    pub rank: u64,
}

impl Port {
    fn key(&self) -> (&str, Aspect, bool) {
        (&self.name, self.aspect, self.is_output)
    }
}

impl PartialEq for Port {
    fn eq(&self, other: &Port) -> bool {
        self.key() == other.key()
    }
}

impl Eq for Port {}

impl PartialOrd for Port {
    fn partial_cmp(&self, other: &Port) -> Option<std::cmp::Ordering> {
        Some(self.cmp(other))
    }
}

impl Ord for Port {
    fn cmp(&self, other: &Port) -> std::cmp::Ordering {
        self.key().cmp(&other.key())
    }
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
pub enum Aspect {
    #[default]
    Value,
    /// The bytes that may be accessed before a pointer, and those from it on.
    RoomBehind,
    RoomAhead,
    /// How many bytes after the pointer a zero is known to be. Where none is known, it is any number.
    Terminator,
}

impl Context<'_> {
    pub(crate) fn aspects(self, ty: &Type, is_text: bool) -> &'static [Aspect] {
        const ALL: &[Aspect] = &[Aspect::Value, Aspect::RoomBehind, Aspect::RoomAhead, Aspect::Terminator];
        if ty.is_pointer() && self.survey.measures { &ALL[..3 + usize::from(is_text)] } else { &ALL[..1] }
    }

    fn with_aspects(self, port: Port, ty: &Type, is_text: bool) -> impl Iterator<Item = Port> + use<> {
        let unit = port.pointee.as_ref().map_or(1, |own| own.size().max(1));
        self.aspects(ty, is_text).iter().map(move |aspect| Port { aspect: *aspect, unit, ..port.clone() })
    }

    /// `outputs` are those of the function's signature that it has ports for.
    pub(crate) fn ports_of(self, id: FunctionId, outputs: &[Path]) -> Vec<Port> {
        let (program, signature) = (self.program, &self.survey.signatures[id]);
        let function = &program.functions[id];
        let ports = |(path, is_output): (&Path, bool)| {
            let pointers = std::iter::successors(path.pointer(), |own| own.pointer());
            let port = Port {
                name: path.name(program, function),
                is_parameter: matches!(path.holder, Holder::Parameter(_)),
                is_output,
                is_optional: path.is_optional,
                is_indexed: self.survey.pointers.is_indexed(path),
                spelling: spelling(path, program, function),
                pointee: pointee(path, program, function),
                object: self.survey.pointers.object_of(path).cloned(),
                member: path.member,
                rank: if let Holder::Parameter(position) = path.holder { position as u64 } else { path.part.offset },
                way: pointers.clone().map(|own| own.name(program, function)).collect(),
                is_global: matches!(pointers.last().unwrap_or(path).holder, Holder::Global(_)),
                ..Port::default()
            };
            self.with_aspects(port, &path.part.ty, path.is_text)
        };
        let paths = signature.inputs.iter().map(|own| (own, false)).chain(outputs.iter().map(|own| (own, true)));
        let result = Port { name: "\\result".to_owned(), is_output: true, ..Port::default() };
        let result = self.with_aspects(result, &function.result, signature.gives_text).filter(|_| signature.has_result);
        paths.flat_map(ports).chain(result).collect()
    }

    /// A struct goes by the name `object`.
    pub(crate) fn ports_of_datum(self, datum: &Datum, object: &str) -> Vec<Port> {
        let ports = |member: &Member| {
            let suffix = member.part.as_ref().and_then(|part| part.name.as_deref()).unwrap_or_default();
            let global = member.global.map(|id| &self.program.globals[id]);
            let name = match (&member.part, global) {
                (None, _) => format!("&{object}"),
                (_, global) => format!("{}{suffix}", global.map_or(object, |own| &own.name)),
            };
            let (innermost, pointee) = match (&member.part, datum.home()) {
                (None, Home::Type(ty)) => (None, Some(ty.clone())),
                _ => (member.innermost(), pointee_of(member, self.program)),
            };
            let port = Port {
                spelling: Some(name.clone()),
                name,
                pointee,
                member: innermost,
                is_global: global.is_some(),
                ..Port::default()
            };
            self.with_aspects(port, &member.example.ty, false)
        };
        datum.members().iter().flat_map(ports).collect()
    }
}

/// The name and the place that the source gives a struct.
pub fn named_record<'p>(program: &'p Program, ty: &Type) -> Option<&'p NamedRecord> {
    record_of_shape(program, shape(ty.as_record()?))
}

/// What a member is declared to point to.
pub fn pointee_of(member: &Member, program: &Program) -> Option<Type> {
    match member.innermost() {
        Some(innermost) => pointee_of_member(innermost, program),
        None => program.globals[member.global?].pointee.clone(),
    }
}

fn record_of_shape(program: &Program, wanted: Shape) -> Option<&NamedRecord> {
    program.records.iter().find(|own| own.ty.as_record().map(shape) == Some(wanted))
}

fn pointee_of_member((record, offset): (Shape, u64), program: &Program) -> Option<Type> {
    record_of_shape(program, record)?.pointees.iter().find(|own| own.0 == offset).map(|own| own.1.clone())
}

fn pointee(path: &Path, program: &Program, function: &Function) -> Option<Type> {
    match (&path.holder, path.member) {
        (_, Some(member)) => pointee_of_member(member, program),
        (Holder::Parameter(position), _) => function.locals[*position].buffer.as_ref().map(|own| own.element.clone()),
        (Holder::Global(id), _) => program.globals[*id].pointee.clone(),
        (Holder::Behind(_), _) => None,
    }
}

/// The path with the casts that its pointers need.
fn spelling(path: &Path, program: &Program, function: &Function) -> Option<String> {
    let Some(pointer) = path.pointer() else { return Some(path.name(program, function)) };
    let (start, declared) = (spelling(pointer, program, function)?, pointee(pointer, program, function));
    let used = path.whole.as_ref()?;
    let is_declared = declared.is_some_and(|own| own.kind == used.kind);
    let start = if is_declared { start } else { format!("(({} *){start})", named_record(program, used)?.name) };
    Some(Path::behind(&start, path.part.name.as_deref().unwrap_or_default()))
}

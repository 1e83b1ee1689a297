//! What a precondition of the entry could speak of: its parameters, the globals, and the cells that hang on either.

use crate::Given;
use crate::builder::Builder;
use crate::tracked::ObjectId;

impl Builder<'_> {
    pub(crate) fn name_given_variables(&mut self) {
        let function = self.frame.function;
        let parameters = self.opening.iter().flat_map(|(_, objects)| objects).zip(&function.locals);
        let pointers = parameters.filter(|(_, parameter)| parameter.ty.is_pointer());
        let pointers = pointers.filter_map(|(object, own)| {
            Some(Given { var: self.objects[*object].variables().next()?, name: own.name.to_string(), is_pointer: true })
        });
        let variables = self
            .opening
            .iter()
            .flat_map(|(_, objects)| objects)
            .chain(self.globals.values())
            .copied()
            .filter(|object| self.is_given(*object))
            .flat_map(|object| self.objects[object].variables());
        self.given = variables
            .filter_map(|var| Some(Given { var, name: self.system.name(var)?.to_owned(), is_pointer: false }))
            .chain(pointers)
            .collect();
    }

    /// Whether the object is there when the entry starts, and has a name in front of it.
    pub(crate) fn is_given(&self, object: ObjectId) -> bool {
        let function = self.frame.function;
        let has_name = |(id, own): (&usize, &ObjectId)| {
            let global = &self.program.globals[*id];
            let is_before = |(unit, span): &(u32, porous_source::Span)| {
                *unit == function.unit && (span.file != function.span.file || span.start < function.span.start)
            };
            *own == object
                && global.owner.is_none()
                && global.declarations.iter().any(is_before)
                && function.locals[..function.parameters].iter().all(|parameter| parameter.name != global.name)
        };
        self.opening
            .as_ref()
            .is_some_and(|(_, parameters)| parameters.contains(&object) || self.globals.iter().any(has_name))
    }
}

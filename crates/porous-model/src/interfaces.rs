//! The [interfaces](porous_lds::Interface) of functions, at which facts about their calls can be put in later.
//!
//! A function's inputs are its scalar parameters and the integer globals that it writes. Its outputs are those globals
//! and its result, if that is a scalar. A pointer counts by its address.

use porous_effects::Runner;
use porous_ir::{FunctionId, GlobalId, Type, Variable};
use porous_lds::{Action, Call, Interface, Location};
use porous_math::Var;
use porous_source::Span;

use crate::builder::Builder;
use crate::leaves::scalar_range;
use crate::points_to::Provenance;
use crate::value::Value;

/// If a function and its callees write more globals than this, its interface has only those that it writes itself.
const MAX_GLOBALS: usize = 4;

/// The first half of an interface.
pub(crate) struct Inputs {
    variables: Vec<Var>,
    start: Location,
}

impl Builder<'_> {
    fn globals_of(&self, id: FunctionId) -> Vec<GlobalId> {
        let is_plain = |id: &GlobalId| {
            let ty = &self.program.globals[*id].ty;
            ty.as_integer().is_some() && !ty.is_volatile && !self.effects.concurrency.shared.contains(id)
        };
        let written = [&self.effects.of(Runner::Function(id)).globals, &self.program.functions[id].outline.writes];
        let mut plain = written.into_iter().map(|all| all.iter().copied().filter(is_plain).collect::<Vec<_>>());
        plain.find(|all| all.len() <= MAX_GLOBALS && !self.effects.concurrency.has_writers).unwrap_or_default()
    }

    /// Copies the values of the inputs. `arguments` has one for each parameter.
    pub(crate) fn take_interface_inputs(&mut self, id: FunctionId, arguments: &[Value], span: Span) -> Inputs {
        let function = &self.program.functions[id];
        let given = function.locals[..function.parameters].iter().zip(arguments);
        let parameters =
            given.map(|(parameter, value)| (value.clone(), parameter.ty.clone(), parameter.name.to_string()));
        let globals =
            self.global_values(id, span).into_iter().map(|(value, ty, name)| (value, ty, format!("\\old({name})")));
        let (variables, start) = self.copies(parameters.chain(globals).collect(), span);
        Inputs { variables, start }
    }

    /// Gives the entry's parameters and globals the values of the copies, so that what is known of those is known of them.
    pub(crate) fn start_from(&mut self, inputs: &Inputs) {
        let function = self.frame.function;
        let parameters = (0..function.parameters).filter(|id| scalar_range(&function.locals[*id].ty).is_some());
        let variables =
            parameters.map(Variable::Local).chain(self.globals_of(self.frame.id).into_iter().map(Variable::Global));
        for (variable, copy) in variables.zip(&inputs.variables) {
            let object = self.object(variable);
            let own = self.objects[object].variables().next();
            own.into_iter().for_each(|var| self.emit(Action::assign(var, *copy)));
        }
    }

    pub(crate) fn take_interface_outputs(
        &mut self,
        id: FunctionId,
        inputs: Inputs,
        result: &Value,
        span: Span,
    ) -> Interface {
        let mut values = self.global_values(id, span);
        values.push((result.clone(), self.program.functions[id].result.clone(), "\\result".to_owned()));
        let (outputs, end) = self.copies(values, span);
        let function = &self.program.functions[id];
        let parameters =
            function.locals[..function.parameters].iter().map(|own| &own.ty).filter(|ty| scalar_range(ty).is_some());
        let last = (inputs.variables.len() + outputs.len()).saturating_sub(1);
        let types = parameters.enumerate().chain([(last, &function.result)]);
        let addresses = types.filter(|(_, ty)| ty.is_pointer()).map(|(position, _)| Var(position as u32)).collect();
        Interface { inputs: inputs.variables, outputs, addresses, start: inputs.start, end }
    }

    /// Lists a call that is not followed, and gives its result as the interface holds it.
    pub(crate) fn list_call(&mut self, callee: FunctionId, inputs: Inputs, result: Value, span: Span) -> Value {
        let interface = self.take_interface_outputs(callee, inputs, &result, span);
        let ty = &self.program.functions[callee].result;
        let held = interface.outputs.last().filter(|_| scalar_range(ty).is_some());
        self.pointers.flows.extend(held.filter(|_| ty.is_pointer()).map(|var| (*var, Provenance::Unknown)));
        let result = held.map_or(result, |var| self.held_in(*var, ty));
        for (global, var) in self.globals_of(callee).into_iter().zip(&interface.outputs) {
            let (object, ty) = (self.global(global), &self.program.globals[global].ty);
            self.write(&self.whole(object), ty, Value::Number(self.variable(*var)), span);
        }
        self.system.calls.push(Call { callee, interface });
        result
    }

    fn global_values(&mut self, id: FunctionId, span: Span) -> Vec<(Value, Type, String)> {
        let ids = self.globals_of(id);
        let value_of = |id| {
            let (object, global) = (self.global(id), &self.program.globals[id]);
            (self.read(&self.whole(object), &global.ty, span), global.ty.clone(), global.name.to_string())
        };
        ids.into_iter().map(value_of).collect()
    }

    /// Copies those of the values that are scalars, and adds the edge that a fact about them can take the place of.
    fn copies(&mut self, values: Vec<(Value, Type, String)>, span: Span) -> (Vec<Var>, Location) {
        let mut assignments = Vec::new();
        for (value, ty, name) in values {
            let Some(range) = scalar_range(&ty) else { continue };
            let value = match self.convert(value, &ty, span) {
                Value::Pointer(pointer) => pointer.address,
                other => {
                    let number = self.number(other, span);
                    self.exact(number).linear
                }
            };
            let copy = self.temporary(range);
            self.interface_names.push((copy, name));
            assignments.push((copy, value));
        }
        let variables = assignments.iter().map(|(copy, _)| *copy).collect();
        self.emit(Action::Assign(assignments));
        let location = self.here;
        self.emit(Action::SKIP);
        (variables, location)
    }
}

//! What counts as an access: an index, a dereference, or a call of the library that reads or writes a buffer.

use porous_source::Span;

use crate::{
    Call, Callee, Code, Expr, ExprKind, Function, Global, Instruction, Place, PlaceKind, Program, Record, Routine,
    Variable,
};

/// What a call of the library does with one of its arguments.
#[derive(Clone, Debug)]
pub struct BufferUse {
    pub position: usize,
    pub is_written: bool,
    pub length: Length,
}

/// How many bytes it touches there. Other arguments go by their positions.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Length {
    Bytes(u64),
    /// The product of these counts.
    Exactly(Vec<usize>),
    AtMost(Vec<usize>),
    /// No more than the string there with its terminator, nor than the count if there is one.
    Text(Option<usize>),
    /// Those of that string, with its terminator.
    CopyOf(usize),
    /// The same, after the string that is there.
    Appended(usize),
    Unknown,
}

/// A word for each parameter, of which the last stands for any more. A function that is not here may touch anything.
///
/// `-` is no buffer, `o` one object of the parameter's type, and `?` not known. `=2` is as many bytes as argument 2 says, and
/// `<1*2` at most that product. `s` and `s2` are [`Length::Text`], `c1` is [`Length::CopyOf`], and `a1` is [`Length::Appended`].
#[rustfmt::skip]
const USES: &[(&str, &str)] = &[
    ("-", "free realloc feof ferror fclose fflush fgetc getc fputc putc ungetc fseek ftell clearerr rewind fileno"),
    ("o o -", "pthread_create"),
    ("o", "pthread_join pthread_mutex_lock pthread_mutex_unlock setjmp _setjmp sigsetjmp __sigsetjmp"),
    ("-", "signal atexit prefetch va_start c23_va_start va_end va_copy"),
    ("o", "gmtime localtime mktime time frexp modf fstat clock_gettime gettimeofday nanosleep"),
    ("s", "atof atoi atol atoll remove rename puts perror getenv fopen open access rmdir unlink printf"),
    ("s", "strlen strcmp strcoll strcasecmp strcspn strspn strchr strrchr strpbrk strstr strdup"),
    ("s o", "strtod strtol strtoll strtoul strtoull stat lstat"),
    ("s -", "fputs"),
    ("- s", "fprintf"),
    ("s1 -", "strnlen strndup"),
    ("s2 s2 -", "strncmp strncasecmp"),
    ("c1 s", "strcpy stpcpy"),
    ("a1 s", "strcat"),
    ("=2 s2 -", "strncpy"),
    ("=2 =2 -", "memcpy memmove memcmp bcopy"),
    ("=2 -", "memset"),
    ("=1 -", "bzero explicit_bzero"),
    ("<2 -", "memchr"),
    ("=1*2 -", "fwrite"),
    ("<1*2 -", "fread"),
    ("<1 -", "fgets"),
    ("<1 - s", "snprintf"),
    ("<1 - s o", "strftime"),
    ("- <2 -", "read pread recv write pwrite send"),
    ("s <2 -", "readlink"),
    ("? s", "sprintf"),
    ("s s ?", "sscanf"),
    ("- s ?", "fscanf"),
];

/// The buffers of a call, less the literals that are only read as strings. It has some if it may go to the library.
pub fn buffers_of(program: &Program, call: &Call) -> Vec<BufferUse> {
    let (words, routine) = match &call.callee {
        _ if !call.arguments.iter().any(|argument| argument.ty.is_pointer()) => return Vec::new(),
        Callee::Library(_, Routine::Input(_)) => return Vec::new(),
        Callee::Library(id, routine) => (words_for(&program.functions[*id].name, call), Some(routine)),
        Callee::Function(id) if is_of_system(&program.functions[*id]) => {
            (words_for(&program.functions[*id].name, call), None)
        }
        Callee::Pointer(_) if program.functions.iter().any(|own| own.is_address_taken && may_use_buffers(own)) => {
            (vec!["?"], None)
        }
        Callee::Function(_) | Callee::Pointer(_) => return Vec::new(),
    };
    let buffer = |(position, argument): (usize, &Expr)| {
        let length = match routine {
            Some(Routine::ReadIntegers(types)) if position > 0 => Length::Bytes(types.get(position - 1)?.bytes()),
            _ => length(words[position.min(words.len() - 1)], argument)?,
        };
        let is_harmless = argument.points_to_text() && matches!(length, Length::Text(_) | Length::Unknown);
        let may_write = routine.is_none_or(|routine| routine.may_write_through(position)) && !call.only_reads(position);
        let is_written = may_write && !matches!(length, Length::Text(_));
        (argument.ty.is_pointer() && !is_harmless && !is_null(argument)).then_some(BufferUse {
            position,
            is_written,
            length,
        })
    };
    call.arguments.iter().enumerate().filter_map(buffer).collect()
}

fn is_of_system(function: &Function) -> bool {
    function.is_system && !function.is_defined()
}

fn may_use_buffers(function: &Function) -> bool {
    !function.is_defined() && row_of(&function.name).map_or(function.is_system, |words| words != "-")
}

fn row_of(function: &str) -> Option<&'static str> {
    let name = function.trim_start_matches("__builtin_").trim_end_matches("_unlocked");
    let row = USES.iter().find(|(_, names)| names.split(' ').any(|own| own == name));
    row.map(|(words, _)| *words).or(name.ends_with("_overflow").then_some("o"))
}

fn words_for(function: &str, call: &Call) -> Vec<&'static str> {
    let mut words: Vec<&str> = row_of(function).unwrap_or("?").split(' ').collect();
    if function.contains("printf") && !call.arguments.get(words.len() - 1).is_some_and(reads_only_strings) {
        words.push("?");
    }
    words
}

/// Whether it is a format that takes no pointer for anything but a narrow string, or its own value.
fn reads_only_strings(format: &Expr) -> bool {
    let characters = match &format.kind {
        ExprKind::Convert(operand) => return reads_only_strings(operand),
        ExprKind::Address(place) if let PlaceKind::Text(characters) = &place.kind => characters,
        _ => return false,
    };
    let text: String = characters.iter().filter_map(|own| char::from_u32(own.to_u32()?)).collect();
    text.replace("%%", "").split('%').skip(1).all(|conversion| {
        let letters = conversion.trim_start_matches(|own: char| !own.is_ascii_alphabetic());
        !letters.starts_with("ls")
            && !letters.trim_start_matches(['h', 'l', 'j', 'z', 't', 'q', 'L']).starts_with(['n', 'S'])
    })
}

fn length(word: &str, argument: &Expr) -> Option<Length> {
    let (kind, digits) = word.split_at(1);
    let positions: Vec<usize> = digits.split('*').filter_map(|digit| digit.parse().ok()).collect();
    Some(match (kind, positions.first()) {
        ("-", _) => return None,
        ("o", _) if matches!(&argument.kind, ExprKind::Address(place) if !place.is_access()) => return None,
        ("=", _) => Length::Exactly(positions),
        ("<", _) => Length::AtMost(positions),
        ("s", count) => Length::Text(count.copied()),
        ("c", Some(source)) => Length::CopyOf(*source),
        ("a", Some(source)) => Length::Appended(*source),
        _ => Length::Unknown,
    })
}

fn is_null(pointer: &Expr) -> bool {
    match &pointer.kind {
        ExprKind::Convert(operand) => is_null(operand),
        ExprKind::Constant(value) => value.is_zero(),
        _ => false,
    }
}

impl Place {
    /// Whether it is reached by an index or through a pointer.
    pub fn is_access(&self) -> bool {
        self.outwards().any(|part| matches!(part.kind, PlaceKind::Pointee(_) | PlaceKind::Element { .. }))
    }

    /// Whether all that is known of where it lies in its object, and of its size, is exact.
    pub fn has_exact_layout(&self) -> bool {
        let is_exact = |part: &Place| part.ty.as_record().is_none_or(|record| record.is_exact);
        self.ty.is_exact() && self.outwards().all(is_exact)
    }

    /// For an element, the length that its index must stay below. A row has one even where it is reached through a pointer.
    pub fn limit(&self) -> Option<u64> {
        let PlaceKind::Element { array, is_bounded, .. } = &self.kind else { return None };
        let is_row = matches!(array.kind, PlaceKind::Pointee(_) | PlaceKind::Element { .. });
        array.ty.as_array()?.length.filter(|length| *is_bounded || (is_row && *length > 0))
    }

    /// Whether a pointer into it must stay there: it is an array in a struct, and not the last member, which may run on.
    pub fn is_member_array(&self) -> bool {
        let PlaceKind::Member(whole, field) = &self.kind else { return false };
        let has_more = |record: &Record| {
            record.is_exact && !record.is_union && record.fields.iter().any(|own| own.offset > field.offset)
        };
        self.ty.as_array().is_some()
            && self.ty.is_exact()
            && self.ty.size() > 0
            && whole.ty.as_record().is_some_and(has_more)
    }

    /// The size of the struct that it is a part of through a pointer, or 0.
    ///
    /// If that is too large for the member array that the pointer came from, the program has cast it back to the whole.
    pub fn pointee_size(&self) -> u64 {
        let pointee =
            self.outwards().find(|part| matches!(part.kind, PlaceKind::Pointee(_)) && part.ty.as_record().is_some());
        pointee.map_or(0, |part| part.ty.size())
    }

    /// The name in its declaration if it is a variable, and else its own text.
    pub fn declaration(&self, program: &Program, function: &Function) -> Span {
        match self.kind {
            PlaceKind::Variable(Variable::Local(id)) => function.locals[id].span,
            PlaceKind::Variable(Variable::Global(id)) => program.globals[id].span,
            _ => self.span,
        }
    }

    /// The bytes from one element to the next, as the source counts them here.
    pub fn unit(&self) -> u64 {
        let stride = self.outwards().find_map(|part| match &part.kind {
            PlaceKind::Element { stride, .. } => *stride,
            PlaceKind::Pointee(_) => Some(part.ty.size()),
            _ => None,
        });
        stride.unwrap_or_default().max(1)
    }
}

impl Function {
    /// The place of one of its accesses, if it has any.
    pub fn first_access(&self, program: &Program) -> Option<Span> {
        let code: &Code = self.code()?;
        let mut first = code.instructions().find_map(|instruction| match instruction {
            Instruction::Assign(place, _) if place.is_access() => Some(place.span),
            Instruction::Call(call) if !buffers_of(program, call).is_empty() => Some(call.span),
            _ => None,
        });
        if first.is_none() {
            code.visit(&mut |expr| match &expr.kind {
                ExprKind::Read(place) if first.is_none() && place.is_access() => first = Some(place.span),
                _ => {}
            });
        }
        first
    }
}

impl Global {
    /// An initialiser may give elements to an array at the end of a struct, and so may another file.
    pub fn has_exact_size(&self) -> bool {
        let last = self.ty.as_record().and_then(|record| record.fields.last());
        self.ty.is_exact() && self.ty.size() > 0 && last.is_none_or(|field| field.ty.size() > 0)
    }
}

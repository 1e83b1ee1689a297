// @ts-check

// The blackboard notation of `.loop` files. Indentation is read by the consumer, from the columns of the statements.

const ORDERS = ["<", "<=", "≤", ">", ">=", "≥"];

/** @param {RuleOrLiteral} rule */
const commaSeparated = (rule) => seq(rule, repeat(seq(",", rule)));

/**
 * @param {number} strength
 * @param {RuleOrLiteral} operand
 * @param {string[]} operators
 */
const infix = (strength, operand, operators) =>
  prec.left(strength, seq(field("left", operand), field("operator", choice(...operators)), field("right", operand)));

export default grammar({
  name: "porous_loop",
  word: ($) => $.name,
  extras: ($) => [/[ \t\r\f\u00a0\ufeff]/, $.comment],

  rules: {
    source: ($) => seq(optional($._statement), repeat(seq("\n", optional($._statement)))),
    _statement: ($) => choice($.choice, $.continuation, $.while, $.assert, $.assume),

    choice: ($) => seq($.branch, repeat(seq($._bar, repeat("\n"), $.branch))),
    continuation: ($) => seq($._bar, $.choice),
    _bar: () => choice("||", "∥", "‖"),
    branch: ($) => seq($._step, repeat(seq(";", $._step)), optional(";")),
    _step: ($) => choice($.assignment, $.update),
    update: ($) => seq(field("target", $.name), field("operator", choice("+=", "-=", "*=")), field("value", $._term)),
    assignment: ($) =>
      seq(
        commaSeparated(field("target", $.name)),
        choice("=", ":=", "←"),
        commaSeparated(field("value", choice($._term, $.any))),
      ),

    while: ($) => seq("while", field("condition", choice($._claim, $.any)), optional(":")),
    assert: ($) => seq("assert", field("condition", $._claim)),
    assume: ($) => seq("assume", field("condition", $._claim)),

    _claim: ($) => choice($.connective, $.negation, $.comparison, $.range, $.congruence, $.membership, $._term),
    connective: ($) => choice(infix(1, $._claim, ["or", "||", "∨"]), infix(2, $._claim, ["and", "&&", "∧"])),
    negation: ($) => prec(3, seq(choice("not", "!", "¬"), $._claim)),
    comparison: ($) => infix(4, $._term, ["=", "==", "!=", "≠", ...ORDERS]),
    range: ($) =>
      prec(5, seq($._term, field("lower", choice(...ORDERS)), $._term, field("upper", choice(...ORDERS)), $._term)),
    congruence: ($) =>
      prec(
        5,
        seq(
          field("left", $._term),
          field("operator", choice("=", "==", "!=", "≠", "≡", "≢")),
          field("right", $._term),
          choice(seq("mod", field("modulus", $.number)), seq(/\(\s*mod\s/, field("modulus", $.number), ")")),
        ),
      ),
    membership: ($) =>
      prec(
        4,
        seq(
          field("left", $._term),
          choice("in", "∈", field("negated", choice(seq("not", "in"), "∉"))),
          field("set", $._set),
          repeat(seq(choice("∪", "union"), field("set", $._set))),
        ),
      ),
    _set: ($) => choice(prec(4, $._term), $.points),
    points: ($) => seq("{", commaSeparated($._term), "}"),

    _term: ($) => choice($.arithmetic, $.opposite, $.multiple, $.tuple, $.power, $.name, $.number),
    power: ($) => seq($.number, "^", $.number),
    arithmetic: ($) => choice(infix(6, $._term, ["+", "-", "−"]), infix(7, $._term, ["*", "·", "×", "%"])),
    opposite: ($) => prec(8, seq(choice("-", "−"), $._term)),
    multiple: ($) => prec(9, seq(field("left", choice($.number, $.tuple)), field("right", choice($.name, $.tuple)))),
    tuple: ($) => seq("(", commaSeparated($._claim), ")"),

    any: () => "*",
    name: () => /[\p{L}_][\p{L}\p{N}_]*/u,
    number: () => /[0-9]+/,
    comment: () => /(#|\/\/)[^\n]*/,
  },
});

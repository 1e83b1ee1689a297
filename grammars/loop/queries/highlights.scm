["while" "assert" "assume"] @keyword
["and" "or" "not" "in" "mod" "union"] @keyword.operator
["=" ":=" "←" "||" "∥" "‖" "∈" "∉" "∪"] @operator
(_ operator: _ @operator)
(range lower: _ @operator upper: _ @operator)
"^" @operator
["(" ")" "{" "}"] @punctuation.bracket
["," ";" ":"] @punctuation.delimiter

(name) @variable
((name) @type.builtin (#any-of? @type.builtin "Z" "ℤ" "N" "ℕ"))
(any) @constant.builtin
(number) @number
(comment) @comment

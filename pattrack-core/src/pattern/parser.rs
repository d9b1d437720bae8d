//! Recursive descent from tokens to a syntax tree.

use std::ops::Range;

use super::error::{Fault, excerpt};
use super::lexer::{self, Kind, Token};
use super::limits::{MAX_KEYS, MAX_LENGTH, MAX_NESTING, MAX_STEPS};
use super::step::{Literal, Step, Target, Term, Variable, VariableId};
use crate::trace::Phase;

/// A pattern as written.
pub(super) struct Syntax {
    pub(super) tree: Tree,
    pub(super) steps: Vec<Step>,
    /// The name and sort of each [`VariableId`].
    pub(super) variables: Vec<(String, Sort)>,
    /// The conditions after `where`.
    pub(super) differs: Vec<(VariableId, VariableId)>,
}

pub(super) enum Tree {
    /// An index into the steps.
    Step(usize),
    /// An operator, where it is written, and its operands.
    Binary(Operator, Range<usize>, Box<[Tree; 2]>),
}

#[derive(Clone, Copy)]
pub(super) enum Operator {
    Either,
    Both,
    Then,
}

/// From the loosest to the tightest.
const OPERATORS: [(&str, Operator); 3] = [
    ("|", Operator::Either),
    ("&", Operator::Both),
    ("->", Operator::Then),
];

/// What a variable stands for.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Sort {
    Key,
    Thread,
    Call,
}

impl Sort {
    fn noun(self) -> &'static str {
        match self {
            Self::Key => "a key",
            Self::Thread => "a thread",
            Self::Call => "a call",
        }
    }
}

pub(super) fn parse(text: &str) -> Result<Syntax, Fault> {
    if text.len() > MAX_LENGTH {
        let at = (0..=MAX_LENGTH).rfind(|&at| text.is_char_boundary(at));
        let message = format!("a pattern may have at most {MAX_LENGTH} bytes");
        return Err(Fault::new(message, at.unwrap_or(0)..text.len()));
    }
    let mut parser = Parser {
        tokens: lexer::tokens(text)?,
        at: 0,
        nesting: 0,
        steps: Vec::new(),
        variables: Vec::new(),
    };
    let tree = parser.operators(&OPERATORS)?;
    let mut differs = Vec::new();
    let mut expected = "`->`, `|`, `&`, `where` or the end of the pattern";
    if parser.eat("where") {
        expected = "`,` or the end of the pattern";
        differs.push(parser.differ()?);
        while parser.eat(",") {
            differs.push(parser.differ()?);
        }
    }
    if parser.peek().kind != Kind::End {
        return Err(parser.expected(expected));
    }
    Ok(Syntax {
        tree,
        steps: parser.steps,
        variables: parser.variables,
        differs,
    })
}

struct Parser<'a> {
    tokens: Vec<Token<'a>>,
    /// Never passes the last token, which is the end.
    at: usize,
    nesting: usize,
    steps: Vec<Step>,
    variables: Vec<(String, Sort)>,
}

impl<'a> Parser<'a> {
    fn peek(&self) -> &Token<'a> {
        &self.tokens[self.at]
    }

    /// Passes the next token if it is written as `text`.
    fn eat(&mut self, text: &str) -> bool {
        let found = self.peek().text == text;
        self.at += usize::from(found);
        found
    }

    fn fault(&self, message: impl Into<String>) -> Fault {
        Fault::new(message, self.peek().span.clone())
    }

    fn expected(&self, what: &str) -> Fault {
        let found = match self.peek().kind {
            Kind::End => "the end of the pattern".to_owned(),
            _ => format!("`{}`", excerpt(self.peek().text)),
        };
        self.fault(format!("expected {what}, found {found}"))
    }

    fn operators(&mut self, levels: &[(&str, Operator)]) -> Result<Tree, Fault> {
        let Some((&(symbol, operator), tighter)) = levels.split_first() else {
            return self.atom();
        };
        let mut tree = self.operators(tighter)?;
        loop {
            let span = self.peek().span.clone();
            if !self.eat(symbol) {
                return Ok(tree);
            }
            let right = self.operators(tighter)?;
            tree = Tree::Binary(operator, span, Box::new([tree, right]));
        }
    }

    fn atom(&mut self) -> Result<Tree, Fault> {
        let span = self.peek().span.clone();
        if !self.eat("(") {
            let step = self.step()?;
            if self.steps.len() == MAX_STEPS {
                let message = format!("a pattern may have at most {MAX_STEPS} steps");
                return Err(Fault::new(message, span));
            }
            self.steps.push(step);
            return Ok(Tree::Step(self.steps.len() - 1));
        }
        if self.nesting == MAX_NESTING {
            let message = format!("parentheses may nest at most {MAX_NESTING} deep");
            return Err(Fault::new(message, span));
        }
        self.nesting += 1;
        let tree = self.operators(&OPERATORS)?;
        self.nesting -= 1;
        if self.eat(")") {
            Ok(tree)
        } else if self.peek().kind == Kind::End {
            Err(Fault::new("this `(` is never closed", span))
        } else {
            Err(self.expected("`->`, `|`, `&` or `)`"))
        }
    }

    fn step(&mut self) -> Result<Step, Fault> {
        let thread = self.prefix()?;
        let (target, keys) = if self.eat("@") {
            let what = "an integer or a quoted location after `@`";
            let location = self.literal().ok_or_else(|| self.expected(what))?;
            (Target::Location(location), Vec::new())
        } else {
            (Target::Name(self.name()?, self.phase()?), self.keys()?)
        };
        Ok(Step {
            thread,
            target,
            keys,
            call: self.call_after("as")?,
            caller: self.call_after("in")?,
        })
    }

    fn prefix(&mut self) -> Result<Term, Fault> {
        let has_colon = (self.tokens.get(self.at + 1)).is_some_and(|next| next.text == ":");
        if !has_colon {
            return Ok(Term::Any);
        }
        let thread = match self.peek().kind {
            Kind::Text(_) => self.literal().map(Term::Literal),
            Kind::Identifier => Some(Term::Variable(self.variable(Sort::Thread)?)),
            _ => None,
        };
        let what = "a thread variable or a quoted thread name";
        let thread = thread.ok_or_else(|| self.expected(what))?;
        self.at += 1;
        Ok(thread)
    }

    fn name(&mut self) -> Result<String, Fault> {
        let mut name = self.identifier("a step")?.to_owned();
        while self.eat("::") {
            name.push_str("::");
            name.push_str(self.identifier("a name after `::`")?);
        }
        Ok(name)
    }

    fn identifier(&mut self, what: &str) -> Result<&'a str, Fault> {
        let text = self.peek().text;
        if self.peek().kind != Kind::Identifier || text == "_" {
            return Err(self.expected(what));
        }
        self.at += 1;
        Ok(text)
    }

    fn phase(&mut self) -> Result<Option<Phase>, Fault> {
        if !self.eat(".") {
            Ok(None)
        } else if self.eat("enter") {
            Ok(Some(Phase::Enter))
        } else if self.eat("exit") {
            Ok(Some(Phase::Exit))
        } else {
            Err(self.expected("`enter` or `exit` after `.`"))
        }
    }

    fn keys(&mut self) -> Result<Vec<Term>, Fault> {
        let mut keys = Vec::new();
        if !self.eat("(") || self.eat(")") {
            return Ok(keys);
        }
        loop {
            if keys.len() == MAX_KEYS {
                return Err(self.fault(format!("a step may have at most {MAX_KEYS} keys")));
            }
            keys.push(self.term()?);
            if self.eat(")") {
                return Ok(keys);
            }
            if !self.eat(",") {
                return Err(self.expected("`,` or `)`"));
            }
        }
    }

    fn term(&mut self) -> Result<Term, Fault> {
        let text = self.peek().text;
        if self.eat("_") {
            Ok(Term::Any)
        } else if self.eat("true") || self.eat("false") {
            Ok(Term::Literal(Literal::new(text, false)))
        } else if let Some(literal) = self.literal() {
            Ok(Term::Literal(literal))
        } else if self.peek().kind == Kind::Identifier {
            self.variable(Sort::Key).map(Term::Variable)
        } else {
            Err(self.expected("a variable, `_`, an integer or a string"))
        }
    }

    fn literal(&mut self) -> Option<Literal> {
        let literal = match &self.peek().kind {
            Kind::Integer => Literal::new(self.peek().text, false),
            Kind::Text(text) => Literal::new(text, true),
            _ => return None,
        };
        self.at += 1;
        Some(literal)
    }

    fn call_after(&mut self, keyword: &str) -> Result<Option<Variable>, Fault> {
        let found = self.eat(keyword);
        found.then(|| self.variable(Sort::Call)).transpose()
    }

    /// The next token as a variable: its name, its span, and its id if it was met before.
    fn lookup(&mut self) -> Result<(&'a str, Range<usize>, Option<usize>), Fault> {
        let span = self.peek().span.clone();
        if matches!(self.peek().text, "true" | "false") {
            return Err(self.expected("a variable"));
        }
        let name = self.identifier("a variable")?;
        let id = self.variables.iter().position(|(known, _)| known == name);
        Ok((name, span, id))
    }

    fn variable(&mut self, sort: Sort) -> Result<Variable, Fault> {
        let (name, span, id) = self.lookup()?;
        let id = id.unwrap_or_else(|| {
            self.variables.push((name.to_owned(), sort));
            self.variables.len() - 1
        });
        let earlier = self.variables[id].1;
        if earlier != sort {
            let (name, earlier, sort) = (excerpt(name), earlier.noun(), sort.noun());
            let message = format!("`{name}` already stands for {earlier}, so it cannot be {sort}");
            return Err(Fault::new(message, span));
        }
        Ok(Variable {
            id: VariableId(id),
            name: name.to_owned(),
        })
    }

    fn known_variable(&mut self) -> Result<(VariableId, Range<usize>), Fault> {
        match self.lookup()? {
            (_, span, Some(id)) => Ok((VariableId(id), span)),
            (name, span, None) => {
                let message = format!("no step has the variable `{}`", excerpt(name));
                Err(Fault::new(message, span))
            }
        }
    }

    fn differ(&mut self) -> Result<(VariableId, VariableId), Fault> {
        let (left, start) = self.known_variable()?;
        if !self.eat("!=") {
            return Err(self.expected("`!=`"));
        }
        let (right, end) = self.known_variable()?;
        let (one, two) = (self.variables[left.0].1, self.variables[right.0].1);
        if one != two {
            let message = format!("cannot compare {} with {}", one.noun(), two.noun());
            return Err(Fault::new(message, start.start..end.end));
        }
        Ok((left, right))
    }
}

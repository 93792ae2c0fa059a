//! Filters, as RFC 7644 has them in section 3.4.2.2.

use std::{cmp::Ordering, iter::Peekable, vec};

use campuscore_policy::text::excerpt;
use campuscore_shared::{Problem, Timestamp};
use serde_json::Value;

use super::{
    Fault, Object,
    schema::{self, Attribute, Path, Resource, Type},
};
use crate::Result;

/// It bounds both the depth of the parser's recursion and the work for each resource.
const MAX_TOKENS: usize = 400;
const OPERATORS: [&str; 9] = ["eq", "ne", "co", "sw", "ew", "gt", "ge", "lt", "le"];

pub enum Filter {
    Any(Vec<Filter>),
    All(Vec<Filter>),
    Not(Box<Filter>),
    Present(&'static Attribute),
    Compare(&'static Attribute, &'static str, Value),
    /// One value of a complex attribute passes.
    Within(&'static Attribute, Box<Filter>),
}

#[derive(PartialEq)]
enum Token {
    Mark(char),
    Word(String),
    Text(String),
}

fn invalid(detail: impl std::fmt::Display) -> Problem {
    Fault::Filter.of(format!("The filter cannot be read: {detail}."))
}

fn tokens(mut rest: &str) -> Result<Vec<Token>> {
    let mut tokens = Vec::new();
    loop {
        rest = rest.trim_start();
        let (token, length) = match rest.chars().next() {
            None => return Ok(tokens),
            _ if tokens.len() == MAX_TOKENS => return Err(invalid("it is too long")),
            Some(mark @ ('(' | ')' | '[' | ']')) => (Token::Mark(mark), 1),
            Some('"') => {
                let mut strings = serde_json::Deserializer::from_str(rest).into_iter::<String>();
                let text = strings
                    .next()
                    .and_then(Result::ok)
                    .ok_or_else(|| invalid("a string is not closed, or has a bad escape"))?;
                (Token::Text(text), strings.byte_offset())
            }
            Some(_) => {
                let length = rest.find(|c: char| c.is_whitespace() || "()[]\"".contains(c)).unwrap_or(rest.len());
                (Token::Word(rest[..length].to_owned()), length)
            }
        };
        tokens.push(token);
        rest = &rest[length..];
    }
}

/// Where a filter's names are looked up.
#[derive(Clone, Copy)]
pub enum Scope {
    Resource(&'static Resource),
    Values(&'static Attribute),
}

struct Parser(Peekable<vec::IntoIter<Token>>);

impl Parser {
    fn takes(&mut self, word: &str) -> bool {
        self.0.next_if(|token| matches!(token, Token::Word(own) if own.eq_ignore_ascii_case(word))).is_some()
    }

    fn takes_mark(&mut self, mark: char) -> bool {
        self.0.next_if_eq(&Token::Mark(mark)).is_some()
    }

    fn joined(
        &mut self,
        word: &str,
        join: fn(Vec<Filter>) -> Filter,
        each: impl Fn(&mut Self) -> Result<Filter>,
    ) -> Result<Filter> {
        let mut parts = vec![each(self)?];
        while self.takes(word) {
            parts.push(each(self)?);
        }
        Ok(if parts.len() == 1 { parts.remove(0) } else { join(parts) })
    }

    fn expression(&mut self, scope: Scope) -> Result<Filter> {
        self.joined("or", Filter::Any, |parser| parser.joined("and", Filter::All, |parser| parser.term(scope)))
    }

    fn closed_by(&mut self, mark: char, scope: Scope) -> Result<Filter> {
        let inner = self.expression(scope)?;
        if self.takes_mark(mark) { Ok(inner) } else { Err(invalid(format!("a {mark} is missing"))) }
    }

    fn term(&mut self, scope: Scope) -> Result<Filter> {
        if self.takes("not") {
            return Ok(Filter::Not(Box::new(self.term(scope)?)));
        }
        if self.takes_mark('(') {
            return self.closed_by(')', scope);
        }
        let Some(Token::Word(name)) = self.0.next() else { return Err(invalid("an attribute is missing")) };
        let Path { attribute, part } = find(scope, &name)?;
        let within = |filter| Filter::Within(attribute, Box::new(filter));
        if part.is_none() && self.takes_mark('[') {
            let inner = self.closed_by(']', Scope::Values(attribute))?;
            // Entra writes: emails[type eq "work"].value eq "a@example.edu".
            return match self.0.next_if(|token| matches!(token, Token::Word(word) if word.starts_with('.'))) {
                Some(Token::Word(part)) => {
                    let last = self.test(find(Scope::Values(attribute), &part[1..])?.attribute)?;
                    Ok(within(Filter::All(vec![inner, last])))
                }
                _ => Ok(within(inner)),
            };
        }
        match part {
            Some(part) => self.test(part).map(within),
            None if self.takes("pr") => Ok(Filter::Present(attribute)),
            None if attribute.parts.is_empty() => self.test(attribute),
            None => self.test(find(Scope::Values(attribute), "value")?.attribute).map(within),
        }
    }

    fn test(&mut self, attribute: &'static Attribute) -> Result<Filter> {
        if self.takes("pr") {
            return Ok(Filter::Present(attribute));
        }
        let operator = OPERATORS.into_iter().find(|operator| self.takes(operator));
        let operator = operator.ok_or_else(|| invalid(format!("{} needs an operator, such as eq", attribute.name)))?;
        let text = match self.0.next() {
            Some(Token::Word(null)) if null == "null" && operator == "ne" => return Ok(Filter::Present(attribute)),
            Some(Token::Word(null)) if null == "null" => return Ok(Filter::Not(Box::new(Filter::Present(attribute)))),
            Some(Token::Word(word)) if word.starts_with('\'') => {
                return Err(invalid("a string is in double quotation marks"));
            }
            // Entra's own examples leave out the quotation marks.
            Some(Token::Text(text) | Token::Word(text)) => text,
            _ => return Err(invalid("a value is missing")),
        };
        let value = match attribute.kind {
            Type::Flag if matches!(operator, "eq" | "ne") => text.to_ascii_lowercase().parse().ok().map(Value::Bool),
            Type::Flag => None,
            Type::Time => text.parse().ok().map(|time: Timestamp| time.0.into()),
            _ => Some(text.into()),
        };
        Ok(Filter::Compare(
            attribute,
            operator,
            value.ok_or_else(|| invalid(format!("{} cannot be compared so", attribute.name)))?,
        ))
    }
}

fn find(scope: Scope, name: &str) -> Result<Path> {
    let path = match scope {
        Scope::Resource(resource) => resource.path(name, Fault::Filter)?,
        Scope::Values(attribute) => {
            schema::named(attribute.parts, name).map(|attribute| Path { attribute, part: None })
        }
    };
    path.ok_or_else(|| invalid(format!("the attribute “{}” is not kept", excerpt(name))))
}

fn compare(attribute: &Attribute, operator: &str, own: &Value, wanted: &Value) -> bool {
    let fold = |text: &str| if attribute.kind == Type::Text { text.to_lowercase() } else { text.to_owned() };
    let order = match (own, wanted) {
        (Value::Bool(own), Value::Bool(wanted)) => Some(own.cmp(wanted)),
        (Value::String(own), Value::Number(wanted)) => {
            own.parse().ok().map(|time: Timestamp| Some(time.0).cmp(&wanted.as_i64()))
        }
        (Value::String(own), Value::String(wanted)) => match operator {
            "co" => return fold(own).contains(&fold(wanted)),
            "sw" => return fold(own).starts_with(&fold(wanted)),
            "ew" => return fold(own).ends_with(&fold(wanted)),
            _ => Some(fold(own).cmp(&fold(wanted))),
        },
        _ => None,
    };
    matches!(
        (order, operator),
        (Some(Ordering::Equal), "eq" | "ge" | "le")
            | (Some(Ordering::Greater), "gt" | "ge")
            | (Some(Ordering::Less), "lt" | "le")
    )
}

impl Filter {
    pub fn parse(text: &str, scope: Scope) -> Result<Self> {
        let mut parser = Parser(tokens(text)?.into_iter().peekable());
        let filter = parser.expression(scope)?;
        parser.0.next().map_or(Ok(filter), |_| Err(invalid("something follows its end")))
    }

    pub fn passes(&self, object: &Object) -> bool {
        let values = |attribute: &Attribute| {
            object
                .get(attribute.name)
                .map_or(&[][..], |value| value.as_array().map_or(std::slice::from_ref(value), Vec::as_slice))
                .iter()
        };
        match self {
            Self::Any(parts) => parts.iter().any(|part| part.passes(object)),
            Self::All(parts) => parts.iter().all(|part| part.passes(object)),
            Self::Not(inner) => !inner.passes(object),
            Self::Present(attribute) => values(attribute).next().is_some(),
            Self::Compare(attribute, "ne", wanted) => {
                !values(attribute).any(|own| compare(attribute, "eq", own, wanted))
            }
            Self::Compare(attribute, operator, wanted) => {
                values(attribute).any(|own| compare(attribute, operator, own, wanted))
            }
            Self::Within(attribute, inner) => {
                values(attribute).filter_map(Value::as_object).any(|value| inner.passes(value))
            }
        }
    }

    /// Each attribute that must equal something for the filter to pass, and what.
    pub fn equalities(&self) -> Vec<(&'static str, &Value)> {
        match self {
            Self::All(parts) => parts.iter().flat_map(Self::equalities).collect(),
            Self::Compare(attribute, "eq", value) => vec![(attribute.name, value)],
            _ => Vec::new(),
        }
    }

    /// The text that this attribute must equal, by which a resource can be found without looking at all.
    pub fn wants(&self, name: &str) -> Option<&str> {
        self.equalities().into_iter().find(|(own, _)| *own == name)?.1.as_str()
    }

    pub fn mentions(&self, name: &str) -> bool {
        match self {
            Self::Any(parts) | Self::All(parts) => parts.iter().any(|part| part.mentions(name)),
            Self::Not(inner) => inner.mentions(name),
            Self::Present(attribute) | Self::Compare(attribute, ..) | Self::Within(attribute, _) => {
                attribute.name == name
            }
        }
    }
}

//! The expressions that give basic events their probabilities. A random deviate stands for its mean.

use roxmltree::Node;

use super::model::{Names, Scope, body, truth};
use super::parts::Parts;
use crate::error::clip;
use crate::format::xml::{self, tag};
use crate::{Error, Limit, Limits, Result, Setting};

/// A year in hours, which is also SCRAM's default.
const MISSION_TIME: f64 = 8760.0;

#[derive(Clone, Copy)]
enum Parameter {
    Unseen,
    Open,
    Known(f64),
}

pub(super) struct Evaluator<'a> {
    parts: Parts<'a>,
    names: &'a Names<'a>,
    limits: &'a Limits,
    parameters: Vec<Parameter>,
    depth: usize,
    mission_time: Option<f64>,
    has_other_unit: bool,
    pub warnings: Vec<Error>,
}

impl<'a> Evaluator<'a> {
    pub fn new(
        parts: Parts<'a>,
        names: &'a Names<'a>,
        mission_time: Option<f64>,
        limits: &'a Limits,
    ) -> Self {
        let parameters = vec![Parameter::Unseen; names.defined.len()];
        Self {
            parts,
            names,
            limits,
            parameters,
            depth: 0,
            mission_time,
            has_other_unit: false,
            warnings: Vec::new(),
        }
    }

    /// The value of the one expression in `holder`.
    pub fn value_in(&mut self, holder: Node<'a, 'a>, scope: &Scope) -> Result<f64> {
        let parts = self.parts;
        let missing = || parts.fault(holder, format!("<{}> needs a value", tag(holder)));
        self.value(body(parts, holder)?.ok_or_else(missing)?, scope)
    }

    pub fn value(&mut self, element: Node<'a, 'a>, scope: &Scope) -> Result<f64> {
        if self.depth > self.limits.nesting {
            let message = format!("expressions nest more than {} deep", self.limits.nesting);
            return Err(self
                .parts
                .locate(element, Error::beyond(Limit::Nesting, message)));
        }
        self.doubt_unit(element);
        self.depth += 1;
        let value = match tag(element) {
            "float" | "int" => self
                .parts
                .required(element, "value")?
                .parse()
                .map_err(|_| self.parts.fault(element, "the value is not a number")),
            "bool" => truth(self.parts, element).map(f64::from),
            "parameter" => self.parameter(element, scope),
            "system-mission-time" | "mission-time" => Ok(self.mission_time(element)),
            _ => self.operation(element, scope),
        };
        self.depth -= 1;
        value
    }

    /// As in SCRAM, no unit is converted. Only a time or a rate that is not in hours would need it.
    fn doubt_unit(&mut self, element: Node<'_, '_>) {
        if let Some(unit @ ("years" | "years-1" | "fit")) = element.attribute("unit")
            && !std::mem::replace(&mut self.has_other_unit, true)
        {
            let message = format!("the unit `{unit}` is not converted");
            let warning = self.parts.fault(element, message);
            self.warnings
                .push(warning.with_help("give all times and rates in one unit"));
        }
    }

    fn mission_time(&mut self, element: Node<'_, '_>) -> f64 {
        *self.mission_time.get_or_insert_with(|| {
            let message = format!("no mission time is given, so it is {MISSION_TIME} hours");
            let warning = self.parts.fault(element, message);
            self.warnings
                .push(warning.with_remedy("give it with {}", [Setting::MissionTime]));
            MISSION_TIME
        })
    }

    fn parameter(&mut self, reference: Node<'a, 'a>, scope: &Scope) -> Result<f64> {
        let name = self.parts.required(reference, "name")?;
        let undefined = || self.parts.locate(reference, self.names.undefined(name));
        let index = self.names.find(name, scope).ok_or_else(undefined)?;
        match self.parameters[index] {
            Parameter::Known(value) => Ok(value),
            Parameter::Open => {
                let message = format!("the parameter `{}` depends on itself", clip(name, 80));
                Err(self.parts.fault(reference, message))
            }
            Parameter::Unseen => {
                self.parameters[index] = Parameter::Open;
                let defined = &self.names.defined[index];
                self.doubt_unit(defined.element);
                let value = self.value_in(defined.element, &defined.scope)?;
                self.parameters[index] = Parameter::Known(value);
                Ok(value)
            }
        }
    }

    fn operation(&mut self, element: Node<'a, 'a>, scope: &Scope) -> Result<f64> {
        let mut arguments = Vec::new();
        for child in xml::children(element) {
            if matches!(tag(child), "bin" | "case") {
                for part in xml::children(child) {
                    arguments.push(self.value(part, scope)?);
                }
            } else {
                arguments.push(self.value(child, scope)?);
            }
        }
        let name = tag(element);
        let value = arithmetic(name, &arguments)
            .or_else(|| logic(name, &arguments))
            .or_else(|| failure_law(name, &arguments))
            .or_else(|| mean(name, &arguments));
        value.ok_or_else(|| {
            let name = clip(name, 80);
            let message = format!(
                "<{name}> of {} arguments cannot be evaluated",
                arguments.len()
            );
            self.parts
                .fault(element, message)
                .with_help("write its value as a <float>")
        })
    }
}

fn arithmetic(name: &str, arguments: &[f64]) -> Option<f64> {
    let fold = |step: fn(f64, f64) -> f64| arguments.iter().copied().reduce(step);
    Some(match (name, arguments) {
        ("add", _) => fold(|a, b| a + b)?,
        ("sub", _) => fold(|a, b| a - b)?,
        ("mul", _) => fold(|a, b| a * b)?,
        ("div", _) => fold(|a, b| a / b)?,
        ("min", _) => fold(f64::min)?,
        ("max", _) => fold(f64::max)?,
        ("mean", _) => fold(|a, b| a + b)? / arguments.len() as f64,
        ("pi", []) => std::f64::consts::PI,
        ("neg", [x]) => -x,
        ("abs", [x]) => x.abs(),
        ("sqrt", [x]) => x.sqrt(),
        ("exp", [x]) => x.exp(),
        ("log", [x]) => x.ln(),
        ("log10", [x]) => x.log10(),
        ("ceil", [x]) => x.ceil(),
        ("floor", [x]) => x.floor(),
        ("sin", [x]) => x.sin(),
        ("cos", [x]) => x.cos(),
        ("tan", [x]) => x.tan(),
        ("asin", [x]) => x.asin(),
        ("acos", [x]) => x.acos(),
        ("atan", [x]) => x.atan(),
        ("sinh", [x]) => x.sinh(),
        ("cosh", [x]) => x.cosh(),
        ("tanh", [x]) => x.tanh(),
        ("pow", [x, y]) => x.powf(*y),
        ("mod", [x, y]) => x.trunc() % y.trunc(),
        _ => return None,
    })
}

fn logic(name: &str, arguments: &[f64]) -> Option<f64> {
    let truth = match (name, arguments) {
        ("ite", [_, _, otherwise]) | ("switch", [.., otherwise]) if arguments.len() % 2 == 1 => {
            let case = arguments.chunks_exact(2).find(|case| case[0] != 0.0);
            return Some(case.map_or(*otherwise, |case| case[1]));
        }
        ("not", [x]) => *x == 0.0,
        ("and", [_, ..]) => !arguments.contains(&0.0),
        ("or", [_, ..]) => arguments.iter().any(|x| *x != 0.0),
        ("eq", [x, y]) => x == y,
        ("df", [x, y]) => x != y,
        ("lt", [x, y]) => x < y,
        ("gt", [x, y]) => x > y,
        ("leq", [x, y]) => x <= y,
        ("geq", [x, y]) => x >= y,
        _ => return None,
    };
    Some(truth.into())
}

/// The probability that a component is down at a time.
fn failure_law(name: &str, arguments: &[f64]) -> Option<f64> {
    let failed = |hazard: f64| -(-hazard).exp_m1();
    Some(match (name, arguments) {
        ("exponential", &[rate, time]) => failed(rate * time),
        ("GLM", &[on_demand, rate, repair, time]) => {
            let both = rate + repair;
            let settled = failed(both * time);
            if both == 0.0 {
                on_demand
            } else {
                on_demand * (1.0 - settled) + rate / both * settled
            }
        }
        ("Weibull", &[scale, shape, shift, time]) => {
            failed(((time - shift).max(0.0) / scale).powf(shape))
        }
        ("periodic-test", &[rate, interval, first_test, time]) => {
            let since_test = match (time - first_test) % interval {
                _ if time <= first_test => time,
                0.0 => interval,
                since => since,
            };
            failed(rate * since_test)
        }
        _ => return None,
    })
}

fn mean(name: &str, arguments: &[f64]) -> Option<f64> {
    Some(match (name, arguments) {
        ("uniform-deviate", [low, high]) => (low + high) / 2.0,
        ("normal-deviate", [mean, _]) | ("lognormal-deviate", [mean, _, _]) => *mean,
        ("lognormal-deviate", [mu, sigma]) => (mu + sigma * sigma / 2.0).exp(),
        ("gamma-deviate", [shape, scale]) => shape * scale,
        ("beta-deviate", [alpha, beta]) => alpha / (alpha + beta),
        ("histogram", [lowest, bins @ ..]) if bins.len() % 2 == 0 => {
            let mut low = *lowest;
            let mut moment = 0.0;
            let mut mass = 0.0;
            for bin in bins.chunks_exact(2) {
                moment += bin[1] * (low + bin[0]) / 2.0;
                mass += bin[1];
                low = bin[0];
            }
            moment / mass
        }
        _ => return None,
    })
}

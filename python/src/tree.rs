//! Parse trees, and lazy sequences of them.

use std::sync::{Mutex, PoisonError};

use hyperdp::Limits;
use hyperdp::grammar::{self, Event};
use hyperdp::render::Renderer;
use hyperdp::semiring::Wide;
use hyperdp::translate::grammar::tree_derivations;
use pyo3::prelude::*;

use crate::failure::Result;
use crate::limits::resume;
use crate::picture::{Rendering, Style};

/// A label where a constituent opens, a word, or neither where one closes.
type Step<T> = (Option<T>, Option<T>);

#[pyclass(frozen, module = "hyperdp._native")]
pub struct Tree(pub grammar::Tree);

#[pymethods]
impl Tree {
    #[new]
    fn new(steps: Vec<Step<String>>, weights: Vec<String>, logprob: f64) -> Result<Self> {
        let events = steps.iter().map(|step| match step {
            (Some(label), _) => Event::Open(label),
            (_, Some(word)) => Event::Word(word),
            _ => Event::Close,
        });
        let weights = weights.iter().map(|weight| weight.parse::<Wide>());
        Ok(Self(grammar::Tree::from_events(
            events,
            weights.collect::<hyperdp::Result<_>>()?,
            logprob,
        )?))
    }

    fn __getnewargs__(&self) -> (Vec<Step<&str>>, Vec<String>, f64) {
        (
            self.steps(),
            self.0.weights().iter().map(Wide::to_string).collect(),
            self.logprob(),
        )
    }

    fn __str__(&self) -> String {
        self.0.to_string()
    }

    fn logprob(&self) -> f64 {
        self.0.log_probability()
    }

    fn words(&self) -> Vec<String> {
        self.0.words().to_vec()
    }

    fn steps(&self) -> Vec<Step<&str>> {
        let step = |event| match event {
            Event::Open(label) => (Some(label), None),
            Event::Word(word) => (None, Some(word)),
            Event::Close => (None, None),
        };
        self.0.events().map(step).collect()
    }

    /// For each constituent in order of opening, the weight of its rule and the logarithm of that.
    fn weights(&self) -> Vec<(f64, f64)> {
        self.0
            .weights()
            .iter()
            .map(|weight| (weight.to_f64(), weight.ln()))
            .collect()
    }

    fn draw(&self, py: Python<'_>, style: Style, rank: usize, sampled: bool) -> Result<Rendering> {
        style.render(py, &Limits::default(), |mut options, out| {
            options.sampled = sampled;
            let (problem, derivations) = tree_derivations(std::slice::from_ref(&self.0));
            let mut renderer = Renderer::new(&problem, &options, out);
            renderer.push(rank, &derivations[0])?;
            renderer.finish(None)
        })
    }
}

pub type Found = Box<dyn Iterator<Item = hyperdp::Result<grammar::Tree>> + Send>;

#[pyclass(module = "hyperdp._native")]
pub struct Trees {
    found: Mutex<Found>,
    /// The limits that `found` polls.
    limits: Limits,
}

impl Trees {
    pub fn new(found: Found, limits: Limits) -> Self {
        Self {
            found: Mutex::new(found),
            limits,
        }
    }
}

#[pymethods]
impl Trees {
    fn __iter__(this: PyRef<'_, Self>) -> PyRef<'_, Self> {
        this
    }

    fn __next__(&mut self, py: Python<'_>) -> Result<Option<Tree>> {
        let found = self.found.get_mut().unwrap_or_else(PoisonError::into_inner);
        Ok(resume(py, &self.limits, || found.next().transpose())?.map(Tree))
    }
}

//! What the edges tell without their weights: what is derivable, components and cycles.

pub(super) mod components;
pub(super) mod cycle;
pub(super) mod derivable;
pub(super) mod survey;

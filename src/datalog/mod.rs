//! Datalog in Soufflé's dialect, with weights.

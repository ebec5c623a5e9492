//! The flags that choose how derivations are shown.

//! Which registers each step reads for the last time, so that no later batch carries them.

use hashbrown::HashSet;

use super::steps::{Lookup, Op, Register, Step};

/// Annotates `ops`. Returns too the registers that any of them reads.
pub(super) fn annotate(ops: Vec<Op>) -> (Vec<Step>, HashSet<Register>) {
    let mut needed = HashSet::new();
    let annotate = |mut op: Op| {
        match &mut op {
            Op::Scan(scan) => scan.binds.retain(|(_, register)| needed.contains(register)),
            Op::Project(registers) => registers.retain(|register| needed.contains(register)),
            _ => {}
        }
        let reads = reads(&op);
        let spent = reads
            .iter()
            .copied()
            .filter(|&register| needed.insert(register))
            .collect();
        Step { op, reads, spent }
    };
    let mut steps: Vec<Step> = ops.into_iter().rev().map(annotate).collect();
    steps.reverse();
    (steps, needed)
}

fn reads(op: &Op) -> Vec<Register> {
    let of = |lookup: &Lookup| {
        lookup
            .key
            .iter()
            .chain(lookup.bounds.iter().flatten())
            .copied()
            .collect::<Vec<_>>()
    };
    let mut reads = Vec::new();
    match op {
        Op::Scan(scan) => reads = of(&scan.lookup),
        Op::AnyRow(lookup, _) | Op::NoRow(lookup) => reads = of(lookup),
        Op::Race(lookups, _) => reads.extend(lookups.iter().flat_map(of)),
        Op::Probe(probe) => reads.extend(&probe.key),
        Op::Absent(_, registers)
        | Op::Pack(_, registers)
        | Op::ReadWeight(.., registers)
        | Op::Project(registers)
        | Op::Fold(registers)
        | Op::Emit(registers) => reads.extend(registers),
        Op::Skip(_) | Op::Constant(..) => {}
        Op::Equal(first, second) => reads.extend([first, second]),
        Op::Bind(_, value) => value.each_variable(&mut |var| reads.push(var)),
        Op::Test(_, _, left, right) => {
            left.each_variable(&mut |var| reads.push(var));
            right.each_variable(&mut |var| reads.push(var));
        }
        Op::Unpack(register, _) | Op::Weigh(register, ..) | Op::Found(register) => {
            reads.push(*register);
        }
        Op::Range(_, range) => reads.extend(range.bounds().filter_map(|term| term.var())),
        Op::InRange(register, range) => {
            reads.extend(
                range
                    .bounds()
                    .filter_map(|term| term.var())
                    .chain([*register]),
            );
        }
        Op::Aggregate(aggregation) => reads.extend(&aggregation.inputs),
        Op::Exists(_, steps) => reads.extend(steps.iter().flat_map(|step| &step.spent)),
    }
    reads
}

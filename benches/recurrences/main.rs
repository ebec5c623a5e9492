//! Recurrences against the same dynamic programs written by hand.

#[path = "../../examples/cookbook/edit_distance.rs"]
mod edit_distance;
#[path = "../../examples/cookbook/matrix_chain.rs"]
mod matrix_chain;

use edit_distance::EditDistance;
use hashbrown::HashMap;
use hyperdp::Limits;
use hyperdp::recurrence::{Recurrence, Solver, Table};
use hyperdp::semiring::Tropical;
use hyperdp_benches::fastest;
use matrix_chain::MatrixChain;

type Cell = (usize, usize);
type Memo = HashMap<Cell, f64>;

/// Unlike `f64::min` this is one instruction, since it need not care for NaN.
fn min(a: f64, b: f64) -> f64 {
    if b < a { b } else { a }
}

fn edit_memoised(a: &[u8], b: &[u8], (i, j): Cell, memo: &mut Memo) -> f64 {
    if let Some(&distance) = memo.get(&(i, j)) {
        return distance;
    }
    let distance = if i == 0 || j == 0 {
        (i + j) as f64
    } else {
        let change = edit_memoised(a, b, (i - 1, j - 1), memo) + f64::from(a[i - 1] != b[j - 1]);
        let delete = edit_memoised(a, b, (i - 1, j), memo) + 1.0;
        let insert = edit_memoised(a, b, (i, j - 1), memo) + 1.0;
        min(min(change, delete), insert)
    };
    memo.insert((i, j), distance);
    distance
}

fn edit_loops(a: &[u8], b: &[u8]) -> f64 {
    let width = b.len() + 1;
    let mut table = vec![0.0; (a.len() + 1) * width];
    (0..width).for_each(|j| table[j] = j as f64);
    for i in 1..=a.len() {
        table[i * width] = i as f64;
        for j in 1..width {
            let change = table[(i - 1) * width + j - 1] + f64::from(a[i - 1] != b[j - 1]);
            let delete = table[(i - 1) * width + j] + 1.0;
            table[i * width + j] = min(min(change, delete), table[i * width + j - 1] + 1.0);
        }
    }
    table[table.len() - 1]
}

fn chain_memoised(sizes: &[f64], (length, start): Cell, memo: &mut Memo) -> f64 {
    if let Some(&cost) = memo.get(&(length, start)) {
        return cost;
    }
    let mut cost = if length == 1 { 0.0 } else { f64::INFINITY };
    for left in 1..length {
        let parts = chain_memoised(sizes, (left, start), memo)
            + chain_memoised(sizes, (length - left, start + left), memo);
        cost = min(
            cost,
            parts + sizes[start] * sizes[start + left] * sizes[start + length],
        );
    }
    memo.insert((length, start), cost);
    cost
}

fn chain_loops(sizes: &[f64]) -> f64 {
    let n = sizes.len() - 1;
    let mut table = vec![0.0; (n + 1) * n];
    for length in 2..=n {
        for start in 0..=n - length {
            let mut cost = f64::INFINITY;
            for left in 1..length {
                let parts = table[left * n + start] + table[(length - left) * n + start + left];
                cost = min(
                    cost,
                    parts + sizes[start] * sizes[start + left] * sizes[start + length],
                );
            }
            table[length * n + start] = cost;
        }
    }
    table[n * n]
}

fn compare(name: &str, runs: usize, ours: impl Fn() -> f64, by_hand: impl Fn() -> f64) {
    assert_eq!(ours(), by_hand());
    let (mut our_time, mut their_time) = (f64::INFINITY, f64::INFINITY);
    for _ in 0..runs {
        our_time = our_time.min(fastest(1, &ours));
        their_time = their_time.min(fastest(1, &by_hand));
    }
    let ratio = our_time / their_time;
    println!(
        "{name}: {:.1} ms, by hand {:.1} ms, {ratio:.2}x",
        1e3 * our_time,
        1e3 * their_time
    );
}

fn hashed(recurrence: &impl Recurrence<State = Cell, Weight = f64>, goal: Cell) -> f64 {
    Solver::new(recurrence, Tropical)
        .weight(&goal)
        .expect("a weight")
}

fn tabled(it: &impl Recurrence<State = Cell, Weight = f64>, shape: [usize; 2], goal: Cell) -> f64 {
    let table = Table::fill(it, Tropical, shape, &Limits::default()).expect("a table");
    *table.weight(&goal).expect("a cell")
}

fn main() {
    let mut random = fastrand::Rng::with_seed(1977);
    let n = std::hint::black_box(2000);
    let [a, b] = [(); 2].map(|()| (0..n).map(|_| random.u8(b'a'..=b'd')).collect::<Vec<_>>());
    let edit = EditDistance { from: &a, to: &b };
    let memoised = || edit_memoised(&a, &b, (n, n), &mut Memo::new());
    compare(
        "edit distance, hashed",
        3,
        || hashed(&edit, (n, n)),
        memoised,
    );
    compare(
        "edit distance, tabled",
        15,
        || tabled(&edit, [n + 1; 2], (n, n)),
        || edit_loops(&a, &b),
    );

    let n = std::hint::black_box(300);
    let sizes: Vec<_> = (0..=n).map(|_| f64::from(random.u8(1..100))).collect();
    let chain = MatrixChain { sizes: &sizes };
    let memoised = || chain_memoised(&sizes, (n, 0), &mut Memo::new());
    compare(
        "matrix chain, hashed",
        15,
        || hashed(&chain, (n, 0)),
        memoised,
    );
    compare(
        "matrix chain, tabled",
        15,
        || tabled(&chain, [n + 1, n], (n, 0)),
        || chain_loops(&sizes),
    );
}

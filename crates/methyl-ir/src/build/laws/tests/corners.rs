//! Corners that random terms meet too seldom.

use methyl_lang::Type;

use crate::{Linear, Monoid, Op, Term, Var};

fn int(number: usize) -> Term {
    Term::int_var(Var::State(number))
}

fn list() -> Term {
    Term::var(Var::Solution, Type::list(Type::Int))
}

#[test]
fn numbers_beyond_64_bits_keep_their_meaning() {
    let (x, y) = (int(0), int(1));
    let [far_x, far_y] = [&x, &y].map(|it| it - i64::MIN);
    assert_eq!(Linear::of(&far_x).constant, 1 << 63);
    assert_eq!(&far_x - &far_y, &x - &y);
    assert_eq!(far_x.replace(&x, &Term::int(-5)), Term::int(i64::MAX - 4));
    assert_eq!(Term::int(i64::MIN).at_most(&x), Term::bool(true));
    assert_ne!(x.equals(&Term::int(i64::MIN)), y.equals(&Term::int(i64::MIN)));

    let huge = &x * i64::MAX * i64::MAX * i64::MAX;
    assert_ne!(&huge * 3, &huge * 5);
    assert_eq!(huge.replace(&x, &Term::int(0)), Term::int(0));
    let far_below = Term::int(i64::MIN) * i64::MAX;
    assert_ne!(Term::int(i64::MIN).at_most(&far_below), Term::bool(true));
}

#[test]
fn a_sentinel_is_alone_on_its_side() {
    let gap = int(0) - int(1);
    assert_eq!(Linear::of(&(&gap - i64::MIN)).sides(), (gap.clone(), Term::int(i64::MIN)));
    assert_eq!(Linear::of(&(&gap + i64::MIN)).sides(), (Term::int(i64::MIN), -gap));
}

#[test]
fn an_empty_sum_does_not_read_its_body() {
    let sum = Term::reduce(Monoid::Sum, &list().length(), |_| list().index(&Term::int(0)));
    assert_eq!(sum.replace(&list(), &Term::list(Vec::new(), &Type::Int)), Term::int(0));
}

#[test]
fn a_guard_in_a_fold_stays_before_its_read() {
    let guard = |at: &Term| at.below(&list().length());
    let read = |at: &Term| list().index(at).non_negative();
    let skips = int(1).non_negative();
    let fold =
        Term::fold(&int(0), &Term::bool(true), |done, at| guard(at).and(&skips.select(done, &done.and(&read(at)))));
    assert_eq!(*fold.op(), Op::Reduce(Monoid::All));
    assert_eq!(fold.body_at(&int(2)).conjuncts(), [guard(&int(2)), skips.or(&read(&int(2)))]);
}

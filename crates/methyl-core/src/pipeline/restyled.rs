//! Style must not matter: each task, rewritten mechanically, keeps its complexity and its optima.

use std::path::Path;

use methyl_lang::{
    BinaryOp, Budget, Clause, Contract, Expr, ExprKind, Field, Function, Goal, Literal, Local, Pattern, Program,
    Qualifier, Type, Value,
};

use super::sample::Sampler;
use super::synthesise;
use crate::Options;

type Rewrite = fn(&mut Program);

/// Calls `change` on each subexpression, the innermost first, and `bind` on each pattern.
fn visit(expr: &mut Expr, change: &mut dyn FnMut(&mut Expr), bind: &mut dyn FnMut(&mut Pattern)) {
    let parts: Vec<&mut Expr> = match &mut expr.kind {
        ExprKind::Literal(_) | ExprKind::Local(_) | ExprKind::Global(_) => Vec::new(),
        ExprKind::List(parts)
        | ExprKind::Construct(_, parts)
        | ExprKind::Call(_, parts)
        | ExprKind::Builtin(_, parts) => parts.iter_mut().collect(),
        ExprKind::Field(part, _) | ExprKind::Negate(part) | ExprKind::Not(part) => vec![part],
        ExprKind::Index(left, right) | ExprKind::Binary(_, left, right) => vec![left, right],
        ExprKind::Slice(list, low, high) => {
            [Some(list), low.as_mut(), high.as_mut()].into_iter().flatten().map(|part| &mut **part).collect()
        }
        ExprKind::If(condition, then, otherwise) => vec![condition, then, otherwise],
        ExprKind::Match(subject, arms) => {
            arms.iter_mut().for_each(|(pattern, _)| bind(pattern));
            arms.iter_mut().map(|(_, body)| body).chain([&mut **subject]).collect()
        }
        ExprKind::Comprehension(element, qualifiers) => {
            let mut parts = vec![&mut **element];
            for qualifier in qualifiers {
                parts.push(match qualifier {
                    Qualifier::For(pattern, list) => (bind(pattern), list).1,
                    Qualifier::If(condition) => condition,
                });
            }
            parts
        }
        ExprKind::SortBy(list, lambda) => {
            (lambda.params.iter_mut().for_each(&mut *bind), vec![&mut **list, &mut lambda.body]).1
        }
        ExprKind::Fold(list, start, lambda) => {
            (lambda.params.iter_mut().for_each(&mut *bind), vec![&mut **list, &mut **start, &mut lambda.body]).1
        }
    };
    parts.into_iter().for_each(|part| visit(part, change, bind));
    change(expr);
}

/// Calls `change` on each expression of the functions, the generators and the objective, with its locals.
fn everywhere(program: &mut Program, mut change: impl FnMut(&mut Expr, &mut Vec<Local>)) {
    let mut within =
        |expr: &mut Expr, locals: &mut Vec<Local>| visit(expr, &mut |part| change(part, locals), &mut |_| {});
    program.functions.iter_mut().for_each(|function| within(&mut function.body, &mut function.locals));
    for generator in &mut program.generators {
        for transition in &mut generator.transitions {
            for clause in &mut transition.clauses {
                match clause {
                    Clause::Guard(expr) | Clause::Match(_, expr) | Clause::Mismatch(_, expr) | Clause::For(_, expr) => {
                        within(expr, &mut generator.locals)
                    }
                    Clause::Draw(_, _, args, _) => args.iter_mut().for_each(|arg| within(arg, &mut generator.locals)),
                }
            }
            within(&mut transition.result, &mut generator.locals);
        }
    }
    let objective = &mut program.objective;
    objective
        .args
        .iter_mut()
        .chain(&mut objective.filter)
        .chain([&mut objective.score])
        .for_each(|expr| within(expr, &mut objective.locals));
}

fn like(expr: &Expr, kind: ExprKind) -> Expr {
    Expr { kind, ..expr.clone() }
}

/// `match subject { pattern => body }`, with the locals of the arm moved up by `offset`.
fn bound(subject: Expr, pattern: Pattern, body: &Expr, offset: usize) -> Expr {
    fn shift(pattern: &mut Pattern, offset: usize) {
        match pattern {
            Pattern::Bind(local) => *local += offset,
            Pattern::Construct(_, parts) | Pattern::List(parts) => {
                parts.iter_mut().for_each(|part| shift(part, offset))
            }
            Pattern::Cons(head, tail) => [head, tail].into_iter().for_each(|part| shift(part, offset)),
            Pattern::Wildcard | Pattern::Literal(_) => {}
        }
    }
    let mut arm = (pattern, body.clone());
    shift(&mut arm.0, offset);
    let mut moved = |expr: &mut Expr| {
        if let ExprKind::Local(local) = &mut expr.kind {
            *local += offset;
        }
    };
    visit(&mut arm.1, &mut moved, &mut |pattern| shift(pattern, offset));
    like(body, ExprKind::Match(subject.into(), vec![arm]))
}

fn rename(program: &mut Program) {
    let locals = program.generators.iter_mut().flat_map(|generator| &mut generator.locals).map(|local| &mut local.name);
    let others =
        program.globals.iter_mut().map(|it| &mut it.name).chain(program.functions.iter_mut().map(|it| &mut it.name));
    locals.chain(others).enumerate().for_each(|(at, name)| *name = format!("v{}", 999 - at));
}

fn reorder(program: &mut Program) {
    use BinaryOp::{Add, Eq, Ge, Gt, Le, Lt, Mul, Ne};
    program.generators.iter_mut().for_each(|generator| generator.transitions.reverse());
    everywhere(program, |expr, _| match &mut expr.kind {
        ExprKind::Binary(op @ (Add | Mul | Eq | Ne | Lt | Le | Gt | Ge), left, right) => {
            *op =
                [(Lt, Gt), (Gt, Lt), (Le, Ge), (Ge, Le)].iter().find(|(old, _)| old == op).map_or(*op, |(_, new)| *new);
            std::mem::swap(left, right);
        }
        ExprKind::If(condition, then, otherwise) => {
            **condition = like(condition, ExprKind::Not(condition.clone()));
            std::mem::swap(then, otherwise);
        }
        ExprKind::Match(subject, arms) if matches!(subject.ty, Type::Named(_)) => {
            let plain = |part: &Pattern| matches!(part, Pattern::Wildcard | Pattern::Bind(_));
            if arms
                .iter()
                .all(|(pattern, _)| matches!(pattern, Pattern::Construct(_, parts) if parts.iter().all(plain)))
            {
                arms.reverse();
            }
        }
        _ => {}
    });
}

/// Writes out each function that calls no other.
fn inline(program: &mut Program) {
    let functions = program.functions.clone();
    everywhere(program, |expr, locals| {
        let ExprKind::Call(id, args) = &expr.kind else { return };
        let (function, mut calls) = (&functions[*id], false);
        visit(&mut function.body.clone(), &mut |part| calls |= matches!(part.kind, ExprKind::Call(..)), &mut |_| {});
        if !calls {
            let ty = Type::Tuple(args.iter().map(|arg| arg.ty.clone()).collect());
            let subject = Expr { kind: ExprKind::Construct(0, args.clone()), ty, span: expr.span };
            *expr = bound(
                subject,
                Pattern::Construct(0, (0..function.arity).map(Pattern::Bind).collect()),
                &function.body,
                locals.len(),
            );
            locals.extend_from_slice(&function.locals);
        }
    });
}

/// Moves the score and the filter into functions of the candidate.
fn extract(program: &mut Program) {
    let candidate = Local { name: "candidate".into(), ty: program.solution_type().clone() };
    let (old, objective) = (program.objective.clone(), &mut program.objective);
    let argument = Expr { kind: ExprKind::Local(0), ty: candidate.ty.clone(), span: old.score.span };
    let locals = [std::slice::from_ref(&candidate), &old.locals].concat();
    objective.pattern = Pattern::Bind(old.locals.len());
    objective.locals.push(candidate);
    for expr in objective.filter.iter_mut().chain([&mut objective.score]) {
        let body = bound(argument.clone(), old.pattern.clone(), expr, 1);
        expr.kind = ExprKind::Call(program.functions.len(), vec![like(&argument, ExprKind::Local(old.locals.len()))]);
        program.functions.push(Function {
            name: "extracted".into(),
            arity: 1,
            locals: locals.clone(),
            body,
            is_opaque: false,
        });
    }
}

fn negate(program: &mut Program) {
    let objective = &mut program.objective;
    objective.goal = if objective.goal == Goal::Maximize { Goal::Minimize } else { Goal::Maximize };
    objective.score = like(&objective.score, ExprKind::Negate(objective.score.clone().into()));
}

fn add_unused_field(program: &mut Program) {
    let records: Vec<bool> = program.types.iter().map(|ty| ty.is_record).collect();
    for record in program.types.iter_mut().filter(|ty| ty.is_record) {
        record.variants[0].fields.push(Field { name: "unused".into(), contract: Contract::Bool });
    }
    everywhere(program, |expr, _| {
        if let (ExprKind::Construct(_, fields), Type::Named(id)) = (&mut expr.kind, &expr.ty) {
            fields.extend(records[*id].then_some(Expr {
                kind: ExprKind::Literal(Literal::Bool(true)),
                ty: Type::Bool,
                span: expr.span,
            }));
        }
    });
}

/// A value with the fields that its type has gained.
fn padded(program: &Program, value: &Value, ty: &Type) -> Value {
    let types = |tag: u32| methyl_ir::Lowering::new(program).field_types(ty, tag);
    match (value, ty) {
        (Value::List(list), Type::List(element)) => {
            Value::List(list.iter().map(|each| padded(program, &each, element)).collect())
        }
        (Value::Data(data), _) => {
            let field = |(at, ty): (usize, &Type)| {
                data.fields().get(at).map_or(Value::Bool(true), |field| padded(program, field, ty))
            };
            Value::data(data.tag(), types(data.tag()).iter().enumerate().map(field).collect())
        }
        _ => value.clone(),
    }
}

#[test]
fn rewritten_tasks_keep_their_complexity_and_optima() {
    let (budget, options) = (Budget::unlimited(), Options::new());
    let styles: [(&str, &[Rewrite]); 2] = [
        ("reordered, inlined and padded", &[reorder, inline, add_unused_field]),
        ("renamed, extracted and negated", &[rename, extract, negate]),
    ];
    let folders = std::fs::read_dir(Path::new(env!("CARGO_MANIFEST_DIR")).join("../../tasks")).unwrap();
    let files = folders
        .filter_map(|folder| std::fs::read_dir(folder.unwrap().path()).ok())
        .flatten()
        .map(|file| file.unwrap().path());
    let mut tasks = 0;
    for path in files.filter(|path| path.extension().is_some_and(|extension| extension == "lh")) {
        let program = Program::parse(&path.display().to_string(), &std::fs::read_to_string(&path).unwrap()).unwrap();
        let rank = |program: &Program| {
            let synthesis = crate::deep::on_big_stack(|| synthesise(program, &options, &budget, &|_| {})).unwrap();
            (synthesis.route.as_ref().map(|route| (route.time.is_exponential(), route.time.degree())), synthesis)
        };
        let (expected, mut sampler) = (rank(&program).0, Sampler::new(&program, 1));
        let samples: Vec<_> = (0..3).filter_map(|_| sampler.solved(&budget).unwrap()).collect();
        for (style, rewrites) in styles {
            let mut restyled = program.clone();
            rewrites.iter().for_each(|rewrite| rewrite(&mut restyled));
            let (found, synthesis) = rank(&restyled);
            assert_eq!(found, expected, "{}, {style}: {}", program.name, synthesis.report.time);
            let sign = if restyled.objective.goal == program.objective.goal { 1.0 } else { -1.0 };
            let number = |value: &Value| value.as_real().or(value.as_int().map(|int| int as f64)).unwrap();
            for sample in &samples {
                let pad = |(value, global): (&Value, &methyl_lang::Global)| padded(&restyled, value, &global.ty);
                let globals: Vec<Value> = sample.globals.iter().zip(&restyled.globals).map(pad).collect();
                let optimum = synthesis
                    .solve(&restyled, &globals, true, &budget)
                    .unwrap()
                    .optimum
                    .map(|(score, _)| sign * number(&score));
                let close = |(a, b): (f64, f64)| (a - b).abs() <= 1e-9 * a.abs().max(1.0);
                let wanted = sample.optimum.as_ref().map(number);
                assert!(
                    optimum.zip(wanted).map_or(optimum == wanted, close),
                    "{}, {style}: {optimum:?}, not {wanted:?}",
                    program.name
                );
            }
        }
        tasks += 1;
    }
    assert!(tasks >= 50);
}

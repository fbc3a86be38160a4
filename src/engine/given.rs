//! A problem from whichever of its parts a user has given.

use std::sync::Arc;

use super::data::{Function, Source, reference};
use super::dirichlet::Dirichlet;
use super::error::{Result, refuse};
use super::formula::Formula;
use super::mesh::Domain;
use super::problem::{BoundaryCondition, Problem};
use super::transport::Target;

/// All that may be given of a problem.
#[derive(Clone, Default)]
pub struct Data<const D: usize> {
    pub exact: Option<Function<D>>,
    pub f: Option<Function<D>>,
    pub g: Option<Function<D>>,
    pub start: Option<Function<D>>,
    pub target: Option<Domain<D>>,
    pub target_density: Option<Function<D>>,
}

impl<const D: usize> Problem<D> {
    /// `f` and `g` follow from `exact` unless given. With neither, a source density is 1.
    pub(crate) fn of_data(data: Data<D>) -> Result<Self> {
        let Data {
            exact, mut f, g, ..
        } = data;
        let condition: Option<Arc<dyn BoundaryCondition<D>>> = match data.target {
            Some(domain) => {
                f = f.or(exact.is_none().then(|| Function::pointwise("f", |_| 1.0)));
                Some(Arc::new(Target::new(domain, data.target_density)))
            }
            None => g.or(exact.clone()).map(|g| Arc::new(Dirichlet { g }) as _),
        };
        let derived = exact.clone().map(|exact| Source::Derived {
            exact,
            density: condition.as_ref().and_then(|condition| condition.density()),
        });
        let (Some(source), Some(condition)) = (f.map(Source::Given).or(derived), condition) else {
            refuse!(
                Data,
                "a problem needs `exact`, or both `f` and `g`, or a `target`"
            );
        };
        Ok(Self {
            source,
            condition,
            exact,
            start: data.start,
        })
    }

    /// The problem that a formula solves.
    pub(crate) fn of_exact(exact: &Formula) -> Self {
        let data = Data {
            exact: Some(Function::of_formula("exact", exact)),
            ..Data::default()
        };
        Self::of_data(data).expect("`exact` is enough")
    }

    /// Has errors measured against the solution for `f = 1, g = 0` on the unit square.
    pub(crate) fn with_constant_source_reference(self) -> Self {
        let exact = Function::built_in("the reference solution", reference::constant_source);
        Self {
            exact: Some(exact),
            ..self
        }
    }
}

//! What a peer is told of its run.

use serde::Serialize;
use serde_json::{Map, Value};

use super::boundary;
use super::python::expression;
use crate::engine::Mesh;
use crate::engine::formula::Formula;
use crate::engine::mesh::Shape;
use crate::engine::names::Named;
use crate::harness::Result;
use crate::harness::job::{Job, Spec};
use crate::harness::setting::{POISSON, Setting, parse_formula};
use crate::harness::text::number_text;

#[derive(Serialize)]
struct Request<'p> {
    #[serde(flatten)]
    settings: Map<String, Value>,
    points: Vec<&'p [f64]>,
}

/// The request, as JSON, and any doubt about the data in it.
pub fn text<const D: usize>(
    job: &Job,
    mesh: &Mesh<D>,
    points: &[[f64; D]],
) -> Result<(Vec<u8>, Option<String>)> {
    let mut remark = None;
    let mut printed = |setting: Setting, formula: Formula| -> Result<Value> {
        if setting != Setting::G {
            return Ok(expression(&formula, D).into());
        }
        let text;
        (text, remark) = boundary::values(&formula, mesh)?;
        Ok(text.into())
    };
    let mut settings = Map::new();
    settings.insert("threads".into(), job.threads.into());
    for &setting in Setting::ALL {
        let text = job.spec.filled_text(setting);
        let mut key = setting.name();
        let value = match setting {
            Setting::Problem | Setting::Exact | Setting::Peer => continue,
            Setting::F | Setting::G if text.is_empty() => match derived(&job.spec, setting)? {
                Some(formula) => printed(setting, formula)?,
                None => continue,
            },
            _ if text.is_empty() => continue,
            Setting::Mesh => match &job.mesh_file {
                Some(file) => file.path.to_string_lossy().into(),
                None => {
                    // `mesh` is always a path.
                    key = "mesh_family";
                    text.into()
                }
            },
            Setting::Start if text == POISSON => text.into(),
            _ if setting.is_formula() => printed(setting, parse_formula(setting, &text)?)?,
            _ if setting.is_domain() => spelt_out(&Shape::parse(&text)?, D).into(),
            _ if setting.is_whole() => text.parse::<f64>().map(|x| x as u64).ok().into(),
            _ if setting.is_numeric() => text.parse::<f64>().ok().into(),
            _ => text.into(),
        };
        settings.insert(key.into(), value);
    }
    let options = job.spec.options();
    let options: Map<_, _> = (options.map(|(name, value)| (name.clone(), value.clone()))).collect();
    if !options.is_empty() {
        settings.insert("options".into(), options.into());
    }
    let points = points.iter().map(|point| &point[..]).collect();
    let json = serde_json::to_vec(&Request { settings, points }).expect("plain data");
    Ok((json, remark))
}

/// `f` or `g`, as it follows from `exact`. Transport has no `g`.
fn derived(spec: &Spec, setting: Setting) -> Result<Option<Formula>> {
    let Some(exact) = &spec.exact else {
        return Ok(None);
    };
    let exact = parse_formula(Setting::Exact, exact)?;
    if setting == Setting::G {
        return Ok(spec.target.is_none().then_some(exact));
    }
    let density = (spec.target_density.as_deref())
        .map(|text| parse_formula(Setting::TargetDensity, text))
        .transpose()?;
    Ok(Some(exact.right_side(spec.dim, density.as_ref())))
}

/// A domain with all its numbers, so that an adapter needs to know no default.
fn spelt_out(shape: &Shape, dim: usize) -> String {
    let text = shape.text(number_text);
    let zeros = vec!["0"; dim].join(",");
    match shape {
        _ if text.contains(':') => text,
        Shape::UnitBox { .. } => format!("box:{zeros}:{}", vec!["1"; dim].join(",")),
        _ => format!("{text}:{zeros}:1"),
    }
}

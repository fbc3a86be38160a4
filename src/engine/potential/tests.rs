use super::*;
use crate::engine::mesh::Barycentric;
use crate::engine::numeric::dense::Dense;

/// A cubic's own gradient gives it back, by either route, with boundary values or with mean zero.
fn check_recovery<const D: usize>(mesh: &Mesh<D>) {
    let cubic = |x: [f64; D]| 2.0 + x[0].powi(3) + x[0] * x[D - 1];
    let broken = Broken::new(mesh, 2);
    let at_nodes = |nodes: &[Barycentric]| {
        Dense::from_fn(nodes.len(), mesh.cell_count(), |node, cell| {
            cubic(mesh.simplex(cell).point(&nodes[node]))
        })
    };
    let mut field = broken.zero_field();
    broken.differentiate(&broken.interpolate(Box::new(at_nodes)), &mut field);
    let g = Function::pointwise("g", cubic);
    for route in [Route::Direct, Route::Iterative] {
        for (g, mean) in [(Some(&g), 0.0), (None, 2.5)] {
            let u = recover(&broken, &field, g, 3, route, None)
                .unwrap()
                .unwrap();
            for cell in 0..mesh.cell_count() {
                let at = crate::engine::mesh::centre(D);
                let gap =
                    u.polynomials.value(cell, &at) + mean - cubic(mesh.simplex(cell).point(&at));
                assert!(gap.abs() < 1e-10, "{route:?}, {mean}: {gap:e}");
            }
            assert!(
                (u.range.0 + mean - 2.0).abs() < 1e-10 && (u.range.1 + mean - 4.0).abs() < 1e-10
            );
        }
    }
}

#[test]
fn a_polynomial_is_recovered_from_its_gradient() {
    check_recovery(&Mesh::of_box([0.0; 2], [1.0; 2], 5).unwrap());
    check_recovery(&Mesh::of_box([0.0; 3], [1.0; 3], 2).unwrap());
}

//! The mathematical signs that have both a character and a command in plain LaTeX.

/// How much space a sign takes.
#[derive(Clone, Copy, PartialEq)]
pub enum Role {
    Letter,
    Ordinary,
    Operator,
    Relation,
}

/// Each character, then its command. Where several share one of the two, the first counts.
const SIGNS: [(Role, &str); 4] = [
    (
        Role::Letter,
        "αalpha βbeta γgamma δdelta εvarepsilon ϵepsilon ζzeta ηeta θtheta ϑvartheta ιiota κkappa \
         λlambda μmu µmu νnu ξxi πpi ϖvarpi ρrho ϱvarrho σsigma ςvarsigma τtau υupsilon φvarphi ϕphi \
         χchi ψpsi ωomega ℓell",
    ),
    (
        Role::Ordinary,
        "ΓGamma ΔDelta ∆Delta ΘTheta ΛLambda ΞXi ΠPi ΣSigma ΥUpsilon ΦPhi ΨPsi ΩOmega \u{2126}Omega \
         ∞infty ∂partial ∇nabla ‖| ‖Vert |vert √surd ∑sum ∏prod ∫int ′prime …ldots …dots ⋯cdots \
         ∀forall ∃exists ∅emptyset ⊤top ⟨langle ⟩rangle ⌊lfloor ⌋rfloor ⌈lceil ⌉rceil △triangle",
    ),
    (
        Role::Operator,
        "±pm ∓mp ×times ÷div ·cdot ⋅cdot ∘circ ∗ast ⋆star ⊗otimes ⊕oplus ∪cup ∩cap ∖setminus",
    ),
    (
        Role::Relation,
        "≤le ≤leq ≥ge ≥geq ≠ne ≠neq ≈approx ∼sim ≃simeq ≡equiv ∝propto ≪ll ≫gg ∈in ∉notin ⊂subset \
         ⊆subseteq →to →rightarrow ←leftarrow ↦mapsto ⇒Rightarrow ⊥perp ∣mid",
    ),
];

fn signs() -> impl Iterator<Item = (char, &'static str, Role)> {
    SIGNS.into_iter().flat_map(|(role, list)| {
        list.split_whitespace().filter_map(move |entry| {
            let sign = entry.chars().next()?;
            Some((sign, &entry[sign.len_utf8()..], role))
        })
    })
}

pub fn by_command(command: &str) -> Option<(char, Role)> {
    let found = signs().find(|entry| entry.1 == command);
    found.map(|(sign, _, role)| (sign, role))
}

pub fn command_of(sign: char) -> Option<&'static str> {
    signs().find(|entry| entry.0 == sign).map(|entry| entry.1)
}

/// A raised or lowered character, as `^` or `_` and the plain one.
pub fn script_of(sign: char) -> Option<(char, char)> {
    let scripts = [('^', "⁰¹²³⁴⁵⁶⁷⁸⁹⁺⁻⁼⁽⁾ⁿ"), ('_', "₀₁₂₃₄₅₆₇₈₉₊₋₌₍₎ₙ")];
    scripts.into_iter().find_map(|(kind, list)| {
        let mut pairs = list.chars().zip("0123456789+-=()n".chars());
        pairs.find(|pair| pair.0 == sign).map(|pair| (kind, pair.1))
    })
}

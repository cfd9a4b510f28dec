#pragma once

#include <optional>

#include "methods/pide/cnab/level.hpp"
#include "numerics/tridiagonal.hpp"

namespace merton76::detail {

/// A v[i] = below·v[i−1] − (below + above + rate)·v[i] + above·v[i+1]
struct Differences {
    double below;
    double above;
    double rate;
};

/// Under local vol, what each node's excess of σ² over the span's adds to its Differences.
struct LocalDifferences {
    const double* excess;  ///< or null
    double below;          ///< for an excess of 1
    double above;
};

/// Crank-Nicolson for the differences A, and Adams-Bashforth for the jump term J = λ(E[v] − v).
/// With R = v_τ, a step of length k after one of length k/ω solves
///
///     (1 − cA) v⁺ = v + aR + bR⁻ + cJ*,   J* = J + ω(J − J⁻),   v⁺ ≥ payoff.
///
/// Plain CNAB has a = c = k/2 and b = 0, and never damps the ripples that an exercise boundary
/// sheds. Adding k/16 times the second difference of R does, and is still second order: the
/// modified CNAB of Ascher, Ruuth and Wetton (1995), for variable steps as in Wang and Ruuth
/// (2008). The first step after an event is implicit Euler, and the second plain CNAB.
///
/// Where the option is exercised R is the payoff's own time derivative, so that a node which the
/// boundary crosses during a step starts from the right slope.
///
/// A pillar of a curve changes A and makes no kink in v. So R and R⁻ are recomputed under the new
/// A, and the steps go on with no restart.
class Stepper {
  public:
    Stepper(const Problem& problem, const Plan& plan);

    /// The model of the steps that follow an event.
    void begin_span(const Merton& model, const std::optional<LocalVol>& local_vol);

    /// Takes in the level that a step starts from, with its E[v(x + jump)].
    void begin_step(const TimeStep& step, const Level& level, const double* after_jump);

    void advance(const TimeStep& step, Level& level);

    /// Where a step would lead, without taking it. `derivative` gets J*. Under local vol it gets
    /// all of v_τ, since that is smooth across a knot and its terms are not.
    void branch(const TimeStep& step, const Level& from, Level& to, Field& derivative);

  private:
    struct Weights {
        double implicit, derivative, old_derivative, extrapolation;  // c, a, b and ω
    };
    [[nodiscard]] Weights weights_for(const TimeStep& step) const;
    void solve(const TimeStep& step, const Weights& weights, const Level& from, Level& to);

    [[nodiscard]] Differences differences_for(const TimeStep& step) const;
    [[nodiscard]] LocalDifferences local_differences() const;
    void find_excess_variances(const LocalVol& local_vol, const Level& level);

    Payoff payoff_;
    double node_step_;
    double sinh_step_;
    double expm1_step_;  // of −step
    bool is_two_sided_;
    Merton model_;
    std::optional<LocalVol> local_vol_;
    std::optional<double> excess_first_;  // the x of node 0 when `excess_` was found
    Field excess_;
    Rates rates_;
    Differences differences_{};
    double last_length_ = 1;
    double last_implicit_ = 1;
    Field derivative_, old_derivative_, jump_term_, old_jump_term_, rhs_;
    TridiagonalSolver solver_;
};

struct TimeDerivativeArrays {
    int size;
    const double* values;
    const double* after_jump;
    const double* last_rhs;
    const double* payoff;  ///< or null
    double* derivative;
    double* jump_term;
};

/// J, and R = Av + J, where the last solve has left Av = (v − rhs)/c.
template <class Isa>
void find_time_derivatives(Isa, const TimeDerivativeArrays&, double jump_freq, double last_implicit,
                           double frame_speed);

struct RestatedArrays {
    int size;
    const double* values;
    const double* payoff;  ///< or null
    const double* jump_term;
    double* derivative;
    double* old_derivative;
    LocalDifferences local;
};

/// Makes R and R⁻, found under the differences `from`, what they are under `to`.
template <class Isa>
void restate_time_derivatives(Isa, const RestatedArrays&, Differences from, Differences to,
                              double last_implicit, double frame_speed);

}  // namespace merton76::detail

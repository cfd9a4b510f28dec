#pragma once

#include <array>
#include <optional>
#include <vector>

#include "methods/pide/forward/strike_grid.hpp"

namespace merton76::detail::forward {

/// The L-stable, second-order IMEX Runge-Kutta scheme of Ascher, Ruuth and Spiteri (1997), their
/// (2,2,2). The differences A are implicit and the jump term J is explicit. A step of length k is
///
///     (1 − γkA) u  = w + γk Jw
///     (1 − γkA) w⁺ = w + (1 − γ)k Au + δk Jw + (1 − δ)k Ju.
///
/// Here γ = 1 − 1/√2 and δ = 1 − 1/(2γ). It needs no past steps, so a date needs no restart, and it
/// damps a kink or a spike at once.
class Stepper {
  public:
    Stepper(const StrikeGrid& grid, const Plan& plan);

    /// The model of the spot, for the steps that follow.
    void begin_span(const Merton& model, const std::optional<LocalVol>& local_vol);

    /// Factorises for a step, with the average rates over it.
    void begin_step(double length, Rates rates);

    void advance(Columns& values) { take_step(values, nullptr); }

    /// Advances the sensitivities to the local vols, after advance() has stepped the values.
    /// `variances` holds the derivatives of σ².
    void advance_tangents(Columns& tangents, const Columns& variances) {
        take_step(tangents, &variances);
    }

    /// The time derivative of e^(−∫q)·w, from the PIDE's right-hand side.
    [[nodiscard]] Columns time_derivative(const Columns& values, Rates rates);

    /// σ² at each node, in this span.
    [[nodiscard]] const std::vector<double>& variances() const { return variances_; }

    [[nodiscard]] const StrikeGrid& grid() const { return grid_; }
    [[nodiscard]] const std::vector<double>& log_strikes() const { return log_strikes_; }

    /// Whether to keep what `advance_tangents` needs.
    bool has_tangents = false;

  private:
    void take_step(Columns& values, const Columns* variances);
    void solve_stage(int stage, Columns& rhs, const Columns* variances);
    const double* after_jump(const Columns& values);  ///< laid out as the values are

    const StrikeGrid& grid_;
    const Plan& plan_;
    Merton model_;  // of z
    std::optional<NormalMove> jump_;
    std::vector<double> log_strikes_;
    std::vector<double> variances_;
    double length_ = 0;
    TridiagonalFactors factors_;
    std::array<std::vector<double>, 2> curvatures_;  // of u and of w⁺, times γk
    Columns after_jump_, first_rhs_, stage_;
};

}  // namespace merton76::detail::forward

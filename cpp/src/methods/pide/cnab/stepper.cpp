#include "methods/pide/cnab/stepper.hpp"

#include <algorithm>
#include <cmath>
#include <utility>
#include <vector>

#include "numerics/columns.hpp"

namespace merton76::detail {

Stepper::Stepper(const Problem& problem, const Plan& plan)
    : payoff_{problem.payoff},
      node_step_{plan.step},
      sinh_step_{std::sinh(plan.step)},
      expm1_step_{std::expm1(-plan.step)},
      // With a negative rate or yield, the lowest spots need not be exercised.
      is_two_sided_{
          problem.rates.rate.low < 0 ||
          (problem.rates.yield.low < 0 && (problem.events.size() > 1 || !problem.rates.is_flat()))},
      derivative_{plan.nodes},
      old_derivative_{plan.nodes},
      jump_term_{plan.nodes},
      old_jump_term_{plan.nodes},
      rhs_{plan.nodes},
      solver_{plan.nodes} {}

void Stepper::begin_span(const Merton& model, const std::optional<LocalVol>& local_vol) {
    model_ = model;
    local_vol_ = local_vol;
    excess_first_.reset();
}

void Stepper::find_excess_variances(const LocalVol& local_vol, const Level& level) {
    if (std::exchange(excess_first_, level.first) == level.first) return;
    const int size = rhs_.size();
    if (excess_.size() != size) excess_ = Field{size};
    std::vector<double> log_spots(size);
    const double lowest =
        payoff_.log_spot_at(level.first + (payoff_.is_mirrored() ? size - 1 : 0) * node_step_);
    for (int i = 0; i < size; ++i) log_spots[i] = lowest + i * node_step_;
    local_vol.find_variances(log_spots, excess_.data());
    if (payoff_.is_mirrored()) std::reverse(excess_.data(), excess_.data() + size);
    for (int i = 0; i < size; ++i) excess_[i] -= model_.sigma * model_.sigma;
}

LocalDifferences Stepper::local_differences() const {
    const double diffusion = 1 / (node_step_ * node_step_);
    const double above = -diffusion * expm1_step_ / (2 * sinh_step_);
    return {local_vol_ ? excess_.data() : nullptr, diffusion - above, above};
}

Differences Stepper::differences_for(const TimeStep& step) const {
    // Central differences, with the drift set so that they are exact on 1 and e^x: a forward
    // contract, and so anything deep in the money, has no error in space.
    const double variance = model_.sigma * model_.sigma;
    const double diffusion = variance / (node_step_ * node_step_);
    const double growth =
        Coefficients{model_, step.rates}.drift() - step.frame_speed + variance / 2;
    const double above = (growth - diffusion * expm1_step_) / (2 * sinh_step_);
    return {diffusion - above, above, step.rates.rate};
}

void Stepper::begin_step(const TimeStep& step, const Level& level, const double* after_jump) {
    std::swap(derivative_, old_derivative_);
    std::swap(jump_term_, old_jump_term_);
    const TimeDerivativeArrays arrays{rhs_.size(),
                                      level.values.data(),
                                      after_jump,
                                      rhs_.data(),
                                      level.is_open ? level.payoff.data() : nullptr,
                                      derivative_.data(),
                                      jump_term_.data()};
    with_isa([&](auto isa) {
        find_time_derivatives(isa, arrays, model_.jump_freq, last_implicit_, level.frame_speed);
    });

    const bool is_as_before = std::exchange(rates_, step.rates) == step.rates;
    if (step.since_event > 0 && is_as_before) return;
    const Differences last = std::exchange(differences_, differences_for(step));
    if (step.since_event == 0) return;
    const RestatedArrays restated{rhs_.size(),        level.values.data(), arrays.payoff,
                                  jump_term_.data(),  derivative_.data(),  old_derivative_.data(),
                                  local_differences()};
    with_isa([&](auto isa) {
        restate_time_derivatives(isa, restated, last, differences_, last_implicit_,
                                 step.frame_speed);
    });
}

Stepper::Weights Stepper::weights_for(const TimeStep& step) const {
    const double k = step.length;
    if (step.since_event == 0) return {k, 0, 0, 0};
    // Graded steps grow by 3 at most. After a far shorter one, between close pillars, the change
    // in J is mostly noise: the step then extrapolates less, which costs no order, being one step.
    constexpr double farthest_extrapolation = 8;
    const double omega = std::min(k / last_length_, farthest_extrapolation);
    if (step.since_event == 1) return {k / 2, k / 2, 0, omega};  // R⁻ is not known at an event
    constexpr double damping = 1.0 / 16;
    return {k / 2 + damping * last_length_, k / 2 - damping * (k + last_length_), damping * k,
            omega};
}

void Stepper::solve(const TimeStep& step, const Weights& weights, const Level& from, Level& to) {
    const auto [c, a, b, omega] = weights;
    const Term terms[]{{a, derivative_.data()},
                       {b, old_derivative_.data()},
                       {c * (1 + omega), jump_term_.data()},
                       {-c * omega, old_jump_term_.data()}};
    with_isa([&](auto isa) { combine(isa, from.values.data(), terms, rhs_.data(), rhs_.size()); });

    to.move_to(step, from);
    const int last = to.values.size() - 1;
    to.values[last] = to.above.at(to.z[last]);
    const auto [below, above, rate] = differences_;
    Tridiagonal system{c * below, 1 + c * (below + above + rate), c * above};
    if (local_vol_) {
        find_excess_variances(*local_vol_, to);
        const LocalDifferences local = local_differences();
        system.variation = {&excess_, c * local.below, c * local.above};
    }
    if (step.is_american) {
        solver_.solve(system, rhs_, to.payoff, is_two_sided_, to.values);
    } else {
        solver_.solve(system, rhs_, to.values);
    }
}

void Stepper::advance(const TimeStep& step, Level& level) {
    const Weights weights = weights_for(step);
    solve(step, weights, level, level);
    last_length_ = step.length;
    last_implicit_ = weights.implicit;
}

void Stepper::branch(const TimeStep& step, const Level& from, Level& to, Field& derivative) {
    const Weights weights = weights_for(step);
    solve(step, weights, from, to);
    for (int i = 0; i < derivative.size(); ++i)
        derivative[i] = jump_term_[i] + weights.extrapolation * (jump_term_[i] - old_jump_term_[i]);
    for (int i = 0; local_vol_ && i < derivative.size(); ++i)
        derivative[i] += (to.values[i] - rhs_[i]) / weights.implicit;
}

}  // namespace merton76::detail

#include "methods/pide/scheme/stepper.hpp"

#include <cmath>
#include <utility>

namespace merton76::detail {

Stepper::Stepper(const Problem& problem, const Plan& plan)
    : problem_{problem},
      derivative_{plan.nodes},
      old_derivative_{plan.nodes},
      jump_term_{plan.nodes},
      old_jump_term_{plan.nodes},
      rhs_{plan.nodes},
      solver_{plan.nodes} {
    // Central differences, with the drift set so that they are exact on 1 and e^x: a forward
    // contract, and so anything deep in the money, has no error in space.
    const double variance = problem.coefficients.model.sigma * problem.coefficients.model.sigma;
    const double diffusion = variance / (plan.step * plan.step);
    const double growth = problem.coefficients.drift() - plan.frame_speed(problem) + variance / 2;
    above_ = (growth - diffusion * std::expm1(-plan.step)) / (2 * std::sinh(plan.step));
    below_ = diffusion - above_;
}

void Stepper::begin_step(const Level& level, const double* after_jump) {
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
        find_time_derivatives(isa, arrays, problem_.coefficients.model.jump_freq, last_implicit_,
                              level.frame_speed);
    });
}

Stepper::Weights Stepper::weights_for(const TimeStep& step) const {
    const double k = step.length;
    if (step.since_event == 0) return {k, 0, 0, 0};
    const double omega = k / last_length_;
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

    to.move_to(step.tau, step.is_american);
    const int last = to.values.size() - 1;
    to.values[last] = to.above.at(to.z[last]);
    const auto system = Tridiagonal::factorise(
        c * below_, 1 + c * (below_ + above_ + problem_.coefficients.rate), c * above_);
    if (step.is_american) {
        // With a negative rate or yield, the lowest spots need not be exercised.
        const bool two_sided =
            problem_.coefficients.rate < 0 ||
            (problem_.coefficients.dividend_yield < 0 && problem_.events.size() > 1);
        solver_.solve(system, rhs_, to.payoff, two_sided, to.values);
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

void Stepper::branch(const TimeStep& step, const Level& from, Level& to, Field& jump_term) {
    const Weights weights = weights_for(step);
    solve(step, weights, from, to);
    for (int i = 0; i < jump_term.size(); ++i) {
        jump_term[i] = jump_term_[i] + weights.extrapolation * (jump_term_[i] - old_jump_term_[i]);
    }
}

}  // namespace merton76::detail

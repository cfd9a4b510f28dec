#include "methods/pide/elements/knock_out.hpp"

#include <cmath>
#include <limits>

namespace merton76::detail::elements {

KnockOut::KnockOut(const Problem& problem)
    : log_strike{std::log(problem.payoff.strike)},
      alive{problem.payoff.x_at(problem.payoff.barrier.lower),
            problem.payoff.x_at(problem.payoff.barrier.upper)},
      is_continuous{problem.timeline().barrier_times().empty()} {
    constexpr double infinity = std::numeric_limits<double>::infinity();
    const Payoff& terms = problem.payoff;
    const double unit = terms.unit(terms.strike);
    const auto [cash, asset] = terms.in_the_money();
    payoff = {cash / unit, asset * terms.strike / unit};
    if (!is_touch(terms.type))
        in_the_money = terms.kind == Kind::call ? Interval{0, infinity} : Interval{-infinity, 0};

    rebate = terms.paid_at_hit() / unit;
    at_expiry = terms.paid_if_never_hit() / unit;
}

double KnockOut::exercise_value(double x) const {
    return in_the_money.low <= x && x <= in_the_money.high ? payoff.at(std::exp(x)) : 0;
}

}  // namespace merton76::detail::elements

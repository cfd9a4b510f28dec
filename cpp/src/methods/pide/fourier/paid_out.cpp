#include "methods/pide/fourier/paid_out.hpp"

#include <algorithm>
#include <cmath>

namespace merton76::detail::fourier {
namespace {

/// With the share as numeraire the gain is E[(Y − z)⁺], where Y = Σ dividend × z/(z on its date).
/// Markov's inequality bounds it by the p-norm of Y, and that bound is ten or more times too high,
/// so a tenth is returned. `norm_of` gives the norm, from its log growth over the law's life.
template <class Norm>
double gain_by_moments(const Problem& problem, const LogReturn& law, double x,
                       const Norm& norm_of) {
    double least = problem.most_dividends();
    for (const double p : {1.5, 2.0, 3.0, 4.5, 7.0, 11.0, 20.0}) {
        const double growth =
            (law.cumulant_function(1 - p) + (p - 1) * problem.rates.carry_down) / p;
        const double bound =
            std::exp(p * std::log(norm_of(growth) / p) + (p - 1) * (std::log(p - 1) - x));
        if (!(bound < least) && p > 1.5) break;
        least = std::min(least, bound);
    }
    return least / 10;
}

}  // namespace

double value_below_zero(const Problem& problem, const LogReturn& law, double x) {
    return gain_by_moments(problem, law, x, [&](double growth) {
        double norm = 0;  // by Minkowski's inequality
        for (const Event& event : problem.events) {
            const double share =
                problem.has_constant_coefficients() ? 1 - event.tau / problem.expiry : 1;
            if (event.dividend() > 0) norm += event.dividend() * std::exp(growth * share);
        }
        return norm;
    });
}

double value_below_zero_by_dividend(const Problem& problem, double x) {
    double total = 0;
    for (std::size_t span = 0; span < problem.events.size(); ++span) {
        const double dividend = problem.events[span].dividend();
        if (dividend == 0) continue;
        total += gain_by_moments(problem, problem.log_return(problem.span_after(span)), x,
                                 [&](double growth) { return dividend * std::exp(growth); });
    }
    return total;
}

}  // namespace merton76::detail::fourier

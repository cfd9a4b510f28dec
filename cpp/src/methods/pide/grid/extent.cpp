// The far field is wrong only near a feature of the value, such as the strike. To carry that error
// to a query, x must travel from the query to the grid's edge and then back to the feature. By
// Chernoff and Doob an excursion of length d has probability at most e^(cost − θd), so two
// excursions let the edge stand about half as far out as one would.

#include "methods/pide/grid/extent.hpp"

#include <algorithm>
#include <cmath>

#include "core/log_return.hpp"

namespace merton76::detail {
namespace {

/// Excursions of x in one direction, at any time before expiry.
class Excursion {
  public:
    struct Bound {
        double theta;
        double cost;
    };

    Excursion(const Problem& problem, double direction, double least_theta = 0)
        : law_{problem.coefficients.model, problem.expiry},
          carry_{(problem.coefficients.rate - problem.coefficients.dividend_yield) *
                 problem.expiry},
          direction_{direction},
          least_theta_{least_theta} {}

    /// The bound that is tightest for a probability near e^(−log_odds).
    [[nodiscard]] Bound bound(double log_odds) const {
        const auto length = [&](double theta) { return (log_odds + cost(theta)) / theta; };
        const double theta = std::max(least_theta_, law_.best_exponent(log_odds, length));
        // Upward, θ = 1 always serves: the discounted spot is a martingale.
        const double best = direction_ > 0 && length(1) < length(theta) ? 1 : theta;
        return {best, cost(best)};
    }

    [[nodiscard]] double reach(double log_odds) const {
        const auto [theta, cost] = bound(log_odds);
        return (log_odds + cost) / theta;
    }

  private:
    [[nodiscard]] double cost(double theta) const {
        return std::max(0.0,
                        law_.cumulant_function(direction_ * theta) + direction_ * theta * carry_);
    }

    LogReturn law_;
    double carry_;
    double direction_;
    double least_theta_;
};

/// One edge of the grid. Positions are signed so that outward is positive.
struct Edge {
    Excursion out;
    Excursion back;

    /// Far enough for the query to stay clear, or for both excursions together to be unlikely.
    [[nodiscard]] double for_query(double query, double feature, double log_odds) const {
        const auto first = out.bound(log_odds / 2);
        const auto second = back.bound(log_odds / 2);
        const double both = (log_odds + std::max(first.cost, second.cost) + first.theta * query +
                             second.theta * feature) /
                            (first.theta + second.theta);
        return std::min(query + out.reach(log_odds), std::max({both, query, feature}));
    }

    /// Far enough for the far field to be right, wherever the query is.
    [[nodiscard]] double for_all(double feature, double log_odds) const {
        return feature + back.reach(log_odds);
    }
};

/// ln(e^x − amount), or −∞.
double after_paying(double x, double amount) {
    return amount > 0 ? std::log(std::max(0.0, std::exp(x) - amount)) : x;
}

/// |r − q|·T.
double size_of_carry(const Problem& problem) {
    return std::abs(problem.coefficients.rate - problem.coefficients.dividend_yield) *
           problem.expiry;
}

/// A bound on the dividends' value at any date.
double most_dividends(const Problem& problem) {
    return problem.total_dividend() * std::exp(size_of_carry(problem));
}

}  // namespace

bool may_be_paid_out(const Problem& problem, double x) {
    constexpr double log_odds = 7;  // one in a thousand
    return !problem.payoff.is_mirrored() &&
           x - Excursion{problem, -1}.reach(log_odds) < std::log(most_dividends(problem));
}

Interval extent_for(const Problem& problem, Interval queries, double allowed) {
    const double growth =
        std::max({0.0, -problem.coefficients.rate, -problem.coefficients.dividend_yield}) *
        problem.expiry;
    const double log_odds = growth - std::log(allowed);
    queries = {std::min(queries.low, log_odds), std::min(queries.high, log_odds)};
    const Edge upper{{problem, 1}, {problem, -1}};
    const Edge lower{{problem, -1}, {problem, 1, 1}};  // the error there is a call, hence θ ≥ 1

    // Dividends blur the strike toward higher spots, and carry the spot lower.
    const bool is_put = !problem.payoff.is_mirrored();
    const double dividends = most_dividends(problem);
    const double blur = std::log1p(dividends) + dividends / (1 + dividends);
    const auto place = [&](const Edge& edge, double query, bool is_low_spot) {
        const double feature = is_low_spot ? 0 : blur;
        const double position = edge.for_query(query, feature, log_odds);
        return std::min(is_low_spot ? -after_paying(-position, dividends) : position,
                        edge.for_all(feature, log_odds));
    };
    Interval extent{-place(lower, -queries.low, is_put), place(upper, queries.high, !is_put)};

    // Deep in the money the far field may have a kink too: where exercise starts to pay, at
    // z = r/q, or where dividends would take the whole spot. Cover those that can be reached.
    const double put_dividends = is_put ? dividends : 0;
    const auto cover = [&](double highest, double lowest, double size) {
        const double odds = log_odds + std::log(std::min(size, 1.0));
        if (!(odds > 1)) return;
        const auto [theta, cost] = lower.out.bound(odds);
        const double log_chance = std::min(0.0, cost - theta * (queries.low - highest));
        if (log_chance < -odds) return;
        const double reach = after_paying(queries.low - (odds + cost) / theta, put_dividends);
        const double too_small = -log_odds - log_chance;  // the far field errs by at most z
        extent.low =
            std::min(extent.low, std::max({reach, -lower.for_all(-lowest, odds), too_small}));
    };
    if (put_dividends > 0) cover(std::log(put_dividends), -log_odds, put_dividends);
    if (problem.has_early_exercise()) {
        const double interest = std::abs(problem.coefficients.rate) * problem.expiry;
        const double kink =
            std::log(problem.coefficients.rate / problem.coefficients.dividend_yield);
        if (dividends > 0 &&
            (is_put ? problem.coefficients.dividend_yield : problem.coefficients.rate) != 0) {
            cover(0, -log_odds, size_of_carry(problem) + interest + dividends);
        } else if (kink < 0) {
            cover(kink, kink, interest);
        }
    }
    return {extent.low, std::max(extent.low, extent.high)};
}

}  // namespace merton76::detail

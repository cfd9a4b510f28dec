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

    Excursion(const Problem& problem, const LogReturn& law, double direction,
              double least_theta = 0)
        : law_{law},
          is_homogeneous_{problem.has_constant_coefficients()},
          carry_with_{direction > 0 ? problem.rates.carry_up : problem.rates.carry_down},
          carry_against_{direction > 0 ? problem.rates.carry_down : problem.rates.carry_up},
          direction_{direction},
          least_theta_{least_theta} {}

    /// The cost of this excursion and then the opposite one. They share the time between them.
    [[nodiscard]] double cost_with_return(Bound out, Bound back) const {
        if (is_homogeneous_) return std::max(out.cost, back.cost);
        return law_.greater_cumulant_function(direction_ * out.theta, -direction_ * back.theta) +
               out.theta * carry_with_ + back.theta * carry_against_;
    }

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
    /// The greatest growth of ln E[e^(θx)] over any part of the option's life. Where coefficients
    /// change, that part may take in every period that helps and none that hinders.
    [[nodiscard]] double cost(double theta) const {
        const double growth = law_.cumulant_function(direction_ * theta);
        return is_homogeneous_ ? std::max(0.0, growth + theta * (carry_with_ - carry_against_))
                               : std::max(0.0, growth) + theta * carry_with_;
    }

    const LogReturn& law_;
    bool is_homogeneous_;
    double carry_with_;
    double carry_against_;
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
        const double both = (log_odds + out.cost_with_return(first, second) + first.theta * query +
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

/// A bound on the dividends' value at any date.
double most_dividends(const Problem& problem) {
    return problem.total_dividend() * std::exp(problem.rates.size_of_carry());
}

}  // namespace

bool may_be_paid_out(const Problem& problem, double x) {
    constexpr double log_odds = 7;  // one in a thousand
    return !problem.payoff.is_mirrored() &&
           x - Excursion{problem, problem.log_return(problem.expiry), -1}.reach(log_odds) <
               std::log(most_dividends(problem));
}

Interval extent_for(const Problem& problem, Interval queries, double allowed) {
    const RateSummary& rates = problem.rates;
    const double growth = std::max(rates.negative.rate, rates.negative.dividend_yield);
    const double log_odds = growth - std::log(allowed);
    queries = {std::min(queries.low, log_odds), std::min(queries.high, log_odds)};
    const LogReturn law = problem.log_return(problem.expiry);
    const Edge upper{{problem, law, 1}, {problem, law, -1}};
    const Edge lower{{problem, law, -1},
                     {problem, law, 1, 1}};  // the error there is a call, hence θ ≥ 1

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
        const bool has_yield = rates.yield.low != 0 || rates.yield.high != 0;
        // Then the best date to exercise may change with z anywhere.
        const bool has_rival_dates = (dividends > 0 && (is_put ? has_yield : rates.interest > 0)) ||
                                     (!rates.is_flat() && rates.rate.low <= 0 && has_yield);
        if (has_rival_dates) {
            cover(0, -log_odds, rates.size_of_carry() + rates.interest + dividends);
        } else if (rates.break_even.low < 0) {
            cover(rates.is_flat() ? rates.break_even.high : 0, rates.break_even.low,
                  rates.interest);
        }
    }
    return {extent.low, std::max(extent.low, extent.high)};
}

}  // namespace merton76::detail

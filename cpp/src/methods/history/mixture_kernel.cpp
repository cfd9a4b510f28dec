// A return in each lane.

#include <limits>

#include "methods/history/mixture.hpp"
#include "numerics/elementary.hpp"

namespace merton76::detail::history {
namespace {

Vec log_term(const Term& term, Vec x) {
    return term.log_height - 0.5 * term.precision * (x - term.mean) * (x - term.mean);
}

/// The terms made so far, and how many of them some returns need.
class Series {
  public:
    explicit Series(Mixture& mixture) : mixture_{mixture} {}

    /// Sets `length`, and gives the log of each return's largest term. But for a falling factor
    /// that log is concave in k, so terms that have fallen away do not come back.
    Vec survey(Vec x, double depth) {
        Vec largest = splat(std::numeric_limits<double>::lowest());
        for (length = 0; length < Mixture::most_terms;) {
            if (length == made_) terms = mixture_.terms(made_ += 4);
            const Vec next = log_term(terms[length++], x);
            largest = max(largest, next);
            if (length > 2 && !any(next > largest - depth)) return largest;
        }
        return splat(std::numeric_limits<double>::quiet_NaN());
    }

    const Term* terms = nullptr;
    std::size_t length = 0;

  private:
    Mixture& mixture_;
    std::size_t made_ = 0;
};

}  // namespace

template <>
Sums sum_mixture(Target, Mixture& mixture, const WeightedReturns& given, double depth) {
    Series series{mixture};
    Vec log_density{};
    Vec moments[5][3]{};
    Vec products[5][5]{};
    for (std::size_t i = 0; i < given.size; i += lanes) {
        const Vec x = load(given.returns + i);
        const Vec weight = load(given.weights + i);
        const Vec largest = series.survey(x, depth);

        Vec own[5][3]{};  // as `moments`, before the division by f
        Vec with_jumps{};
        for (std::size_t count = series.length; count-- > 0;) {
            const Term& term = series.terms[count];
            const auto k = static_cast<double>(count);
            const Vec slope = term.precision * (x - term.mean);
            with_jumps = own[0][0];
            Vec before{};
            Vec now = exp(log_term(term, x) - largest);
#pragma GCC unroll 5
            for (int order = 0; order < 5; ++order) {  // Hermite's recurrence
                own[order][0] += now;
                own[order][1] += k * now;
                own[order][2] += k * k * now;
                const Vec next = slope * now - order * term.precision * before;
                before = now;
                now = next;
            }
        }

        const Vec inverse = 1 / own[0][0];
        log_density += weight * (largest + log(own[0][0]));
        if (given.jump_probability) store(given.jump_probability + i, with_jumps / own[0][0]);
        Vec scores[5];
#pragma GCC unroll 5
        for (int a = 0; a < 5; ++a) {
            for (int power = 0; power < 3; ++power)
                moments[a][power] += weight * inverse * own[a][power];
            scores[a] = inverse * own[derivatives[a].order][derivatives[a].power];
            for (int b = 0; b <= a; ++b) products[a][b] += weight * scores[a] * scores[b];
        }
        if (series.length == Mixture::most_terms) break;
    }

    Sums sums{sum_of_lanes(log_density), {}, {}};
    for (int a = 0; a < 5; ++a) {
        for (int power = 0; power < 3; ++power)
            sums.moments[a][power] = sum_of_lanes(moments[a][power]);
        for (int b = 0; b <= a; ++b) sums.products[a][b] = sum_of_lanes(products[a][b]);
    }
    return sums;
}

}  // namespace merton76::detail::history

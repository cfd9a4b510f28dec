// A return in each lane.

#include <limits>

#include "methods/history/mixture.hpp"
#include "numerics/elementary.hpp"

namespace merton76::detail::history {
namespace {

/// The series of some returns, each over its largest term.
struct ScaledSeries {
    Vec log_scale;
    Vec without_jumps;  ///< the first term
    Vec moments[5][3];  ///< as in Sums, before the division by f
};

class Series {
  public:
    Series(Mixture& mixture, double depth) : mixture_{mixture}, depth_{depth} {}

    ScaledSeries sum(Vec x) {
        const Vec largest = survey(x);
        Vec moments[5][3];  // cleared in registers: `{}` costs a fifth more
#pragma GCC unroll 5
        for (auto& by_power : moments) by_power[0] = by_power[1] = by_power[2] = Vec{};
        // The exponentials go first, since they and the sums do not fit in the registers together.
        constexpr std::size_t at_once = 32;
        Vec heights[at_once];
        for (std::size_t k = length_; k > 0;) {
            const std::size_t first = (k - 1) / at_once * at_once;
            for (std::size_t j = first; j < k; ++j) {
                const Vec exponent = log_term(j, x) - largest;
                heights[j - first] = exponent < -600 ? Vec{} : exp_in_range(exponent);
            }
            for (; k > first; --k) add(terms_[k - 1], x, heights[k - 1 - first], moments);
        }
        ScaledSeries sum{largest, heights[0], {}};
#pragma GCC unroll 5
        for (int order = 0; order < 5; ++order) {
            const auto [plain, by_k, by_pairs] = moments[order];
            sum.moments[order][0] = plain;
            sum.moments[order][1] = by_k;
            sum.moments[order][2] = 2 * by_pairs + by_k;
        }
        return sum;
    }

    [[nodiscard]] bool has_converged() const { return length_ < Mixture::most_terms; }

  private:
    [[nodiscard]] Vec log_term(std::size_t k, Vec x) const {
        const Vec offset = x - terms_[k].mean;
        return terms_[k].log_height - 0.5 * terms_[k].precision * offset * offset;
    }

    /// Sets the length, and gives the log of each return's largest term. But for a falling factor
    /// that log is concave in k, so terms that have fallen away do not come back.
    Vec survey(Vec x) {
        Vec largest = splat(std::numeric_limits<double>::lowest());
        for (length_ = 0; has_converged();) {
            if (length_ == made_) terms_ = mixture_.terms(made_ += 4);
            const Vec next = log_term(length_++, x);
            largest = max(largest, next);
            if (length_ > 2 && !any(next > largest - depth_)) return largest;
        }
        return splat(std::numeric_limits<double>::quiet_NaN());
    }

    /// From the last term to the first, sums of running sums weigh each by k and by k(k − 1)/2.
    /// The derivatives in the mean follow Hermite's recurrence.
    static void add(const Term& term, Vec x, Vec height, Vec (&moments)[5][3]) {
        const Vec slope = term.precision * (x - term.mean);
        Vec before{};
#pragma GCC unroll 5
        for (int order = 0; order < 5; ++order) {
            moments[order][2] += moments[order][1];
            moments[order][1] += moments[order][0];
            moments[order][0] += height;
            const Vec next = slope * height - order * term.precision * before;
            before = height;
            height = next;
        }
    }

    Mixture& mixture_;
    double depth_;
    const Term* terms_ = nullptr;
    std::size_t made_ = 0;
    std::size_t length_ = 0;
};

}  // namespace

template <>
Sums sum_mixture(Target, Mixture& mixture, const WeightedReturns& given, double depth) {
    Series series{mixture, depth};
    Vec log_density{};
    Vec moments[5][3]{};
    Vec products[5][5]{};
    for (std::size_t i = 0; i < given.size && series.has_converged(); i += lanes) {
        const ScaledSeries own = series.sum(load(given.returns + i));
        const Vec weight = load(given.weights + i);
        const Vec density = own.moments[0][0];
        const Vec inverse = 1 / density;
        log_density += weight * (own.log_scale + log(density));
        if (given.jump_probability)
            store(given.jump_probability + i, (density - own.without_jumps) / density);
        Vec scores[5];
#pragma GCC unroll 5
        for (int a = 0; a < 5; ++a) {
            for (int power = 0; power < 3; ++power)
                moments[a][power] += weight * inverse * own.moments[a][power];
            scores[a] = inverse * own.moments[derivatives[a].order][derivatives[a].power];
            for (int b = 0; b <= a; ++b) products[a][b] += weight * scores[a] * scores[b];
        }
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

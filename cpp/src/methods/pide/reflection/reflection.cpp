#include "methods/pide/reflection/reflection.hpp"

#include <algorithm>
#include <array>
#include <cmath>
#include <limits>
#include <numbers>
#include <utility>

#include "numerics/interval.hpp"

namespace merton76::detail::reflection {
namespace {

constexpr double infinity = std::numeric_limits<double>::infinity();
constexpr double gaussian_peak = std::numbers::inv_sqrtpi / std::numbers::sqrt2;

/// A value and its derivatives in ln S.
using Derivatives = std::array<double, 5>;

void add(Derivatives& sum, double weight, const Derivatives& term) {
    for (std::size_t k = 0; k < sum.size(); ++k) sum[k] += weight * term[k];
}

/// Φ(−z)/φ(z), for z ≥ 0. Far out it is Laplace's continued fraction.
double mills_ratio(double z) {
    if (z < 12)
        return std::erfc(z / std::numbers::sqrt2) * std::exp(z * z / 2) / (2 * gaussian_peak);
    double tail = 0;
    for (int k = 12; k > 0; --k) tail = k / (z + tail);
    return 1 / (z + tail);
}

/// The change y in ln S by expiry, on the paths that stay between two barriers.
class Survivors {
  public:
    Survivors(const Coefficients& today, double expiry, Interval barriers)
        : variance_{today.model.sigma * today.model.sigma},
          drift_{today.growth() - variance_ / 2},
          deviation_{today.model.sigma * std::sqrt(expiry)},
          mean_{drift_ * expiry},
          barriers_{barriers} {
        const double reach = std::abs(mean_) + 40 * deviation_;
        if (barriers_.low < -reach) barriers_.low = -infinity;
        if (barriers_.high > reach) barriers_.high = infinity;
    }

    /// E[e^{power·(y − origin)}] over those that end in a range.
    [[nodiscard]] Derivatives moment(double power, double origin, Interval range) const {
        range = {std::max(range.low, barriers_.low), std::min(range.high, barriers_.high)};
        Derivatives sum{};
        if (!(range.low < range.high)) return sum;
        const double width = barriers_.high - barriers_.low;
        const double mirror = std::isfinite(barriers_.low) ? barriers_.low : barriers_.high;
        const int most = std::isfinite(width) ? 2 + static_cast<int>(5 * deviation_ / width) : 0;
        for (int n = -most; n <= most; ++n) {
            const double shift = n == 0 ? 0 : 2 * n * width;
            add(sum, 1, of_image(shift, 1, power, origin, range));
            if (std::isfinite(mirror))
                add(sum, -1, of_image(2 * mirror + shift, -1, power, origin, range));
        }
        return sum;
    }

    /// Today's value of 1 that is paid at the hit, if that comes by expiry. It is the value with no
    /// expiry, which is a sum of powers of the spot, less what that is worth on the survivors.
    [[nodiscard]] Derivatives paid_at_hit(double rate, double discount) const {
        // The roots of σ²/2·p² + μp = r, without cancellation.
        const double root = std::sqrt(std::max(drift_ * drift_ + 2 * rate * variance_, 0.0));
        const double sum = drift_ + std::copysign(root, drift_);
        const auto [falling, rising] = std::minmax({-sum / variance_, 2 * rate / sum});
        const double width = barriers_.high - barriers_.low;
        Derivatives result{};
        const auto add_barrier = [&](double level, double power, double other_power_across) {
            if (!std::isfinite(level)) return;
            const double weight = std::isfinite(width) ? std::expm1(other_power_across) /
                                                             std::expm1((falling - rising) * width)
                                                       : 1;
            for (int k = 0; double& each : result)
                each += weight * std::pow(power, k++) * std::exp(-power * level);
            add(result, -weight * discount, moment(power, level, barriers_));
        };
        add_barrier(barriers_.low, falling, -rising * width);
        add_barrier(barriers_.high, rising, falling * width);
        return result;
    }

  private:
    /// The part of a moment from the source at `source`, which moves with the spot or against it.
    /// Its weight e^{μ·source/σ²} may be huge and its tail tiny, so their exponents go together.
    [[nodiscard]] Derivatives of_image(double source, double direction, double power, double origin,
                                       Interval range) const {
        const double spread = deviation_ * deviation_;
        const double centre = source + mean_ + power * spread;
        const double slope = drift_ / variance_ * (direction - 1) + power * direction;
        Derivatives result{};
        if (range.low < centre && centre <= range.high) {
            result[0] = std::exp(drift_ / variance_ * source +
                                 power * (source + mean_ - origin + power * spread / 2));
        }
        for (const auto& [y, sign] : {std::pair{range.low, -1.0}, std::pair{range.high, 1.0}}) {
            if (!std::isfinite(y)) continue;
            const double z = (y - centre) / deviation_;
            const double exponent =
                power * (y - origin) -
                ((y - mean_) * (y - mean_) + source * (source - 2 * y)) / (2 * spread);
            double density = sign * gaussian_peak * std::exp(exponent);
            result[0] += (z < 0 ? 1 : -1) * density * mills_ratio(std::abs(z));
            double last = 0;  // the Gaussian's derivatives follow Hermite's recurrence
            for (int k = 0; k < 4; ++k) {
                result[k + 1] -= direction * density / deviation_;
                last = std::exchange(
                    density, (slope + direction * z / deviation_) * density - k * last / spread);
            }
        }
        for (std::size_t k = 1; k < result.size(); ++k) result[k] += slope * result[k - 1];
        return result;
    }

    double variance_;  // σ²
    double drift_;     // μ, of ln S
    double deviation_;
    double mean_;
    Interval barriers_;
};

Sample sample_at(const Problem& problem, double x) {
    const Payoff& payoff = problem.payoff;
    const Coefficients& today = problem.today_of_spot();
    const double spot = payoff.spot_at(x);
    const Survivors survivors{
        today,
        problem.expiry,
        {std::log(payoff.barrier.lower / spot), std::log(payoff.barrier.upper / spot)}};
    const double rate = today.rates.rate;
    const double discount = std::exp(-rate * problem.expiry);
    const Interval in_the_money =
        payoff.kind == Kind::call ? Interval{-x, infinity} : Interval{-infinity, -x};

    Derivatives v{};
    add(v, discount * payoff.in_the_money().cash, survivors.moment(0, 0, in_the_money));
    add(v, discount * payoff.in_the_money().asset * spot, survivors.moment(1, 0, in_the_money));
    add(v, discount * payoff.paid_if_never_hit(), survivors.moment(0, 0, {-infinity, infinity}));
    if (payoff.paid_at_hit() != 0)
        add(v, payoff.paid_at_hit(), survivors.paid_at_hit(rate, discount));

    Sample sample{.value = {v[0], v[1], v[2], v[3]}};
    const double diffusion = today.model.sigma * today.model.sigma / 2;
    for (std::size_t k = 0; k < sample.time_derivative.size(); ++k)
        sample.time_derivative[k] =
            diffusion * (v[k + 2] - v[k + 1]) + today.growth() * v[k + 1] - rate * v[k];
    return Sample{}.plus(1 / payoff.unit(spot), sample);
}

}  // namespace

bool accepts(const Row& row, const Timeline& timeline) {
    const auto& [model, rates] = row.today;
    const BarrierLevels& barrier = row.payoff.barrier;
    if (model.jump_freq > 0 || !barrier.exists() || !timeline.barrier_times().empty() ||
        !timeline.is_european() || !timeline.is_time_homogeneous(row.expiry))
        return false;
    const double deviation = model.sigma * std::sqrt(row.expiry);
    const double drift = rates.carry() - model.sigma * model.sigma / 2;
    const bool has_real_powers = drift * drift > -2 * rates.rate * model.sigma * model.sigma;
    return (deviation < 1e-3 || std::abs(drift) * row.expiry > 20 * deviation) &&
           std::log(barrier.upper / barrier.lower) > deviation / 20 &&
           (has_real_powers || row.payoff.paid_at_hit() == 0);
}

Refined solve(const Request& request) {
    Refined result{request};
    for (std::size_t q = 0; q < request.queries.size(); ++q) {
        double& error = result.solution.errors[q] = 0;
        for (std::size_t v = 0; const Variant& variant : request.variants) {
            const Sample sample = sample_at(variant.problem, request.queries[q].x);
            result.solution.samples[v++][q] = sample;
            // The distances to the strike and the barriers are rounded, and the value may be steep.
            constexpr double rounding = 4 * std::numeric_limits<double>::epsilon();
            error += rounding * std::abs(variant.weight) *
                     (4 + std::abs(sample.value[0]) + std::abs(sample.value[1]));
        }
    }
    return result;
}

}  // namespace merton76::detail::reflection

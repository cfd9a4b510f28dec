// Adaptive Gauss-Kronrod quadrature of the Fourier integral, a row at a time.
//
// Lewis (2001), "A simple option formula for general jump-diffusion and other exponential Lévy
// processes", takes the contour θ = 1/2. Heston (1993), "A closed-form solution for options with
// stochastic volatility", takes each pole's term along that pole's own line, with half its residue.

#include <algorithm>
#include <array>
#include <cmath>
#include <numbers>
#include <numeric>
#include <vector>

#include "core/domain.hpp"
#include "core/tolerances.hpp"
#include "methods/european/methods.hpp"
#include "methods/european/spectrum.hpp"
#include "numerics/gauss_kronrod.hpp"

namespace merton76::detail {
namespace {

using std::numbers::pi;

/// Bound on the work for one row: about a twentieth of a second.
constexpr std::size_t most_panels = 1 << 18;

struct Panel {
    double low = 0;
    double high = 0;
    double error = 0;
    std::array<double, partial_count> integrals{};
};

/// The scale of a row's tolerance, in the money of its claim.
double scale_of_claim(const Block& block, int i) {
    return block.payoff == PayoffType::cash ? block.strike[i]
                                            : std::max(block.spot[i], block.strike[i]);
}

/// One row's integral, over that scale.
class Integral {
  public:
    Integral(const Block& block, int i, const Timeline& timeline, IntegralForm form,
             PartialSet wanted)
        : law_{timeline.model.log_return(
              {block.sigma[i], block.mean_jump[i], block.jump_vol[i], block.jump_freq[i]},
              block.expiry[i])},
          log_moneyness_{block.log_moneyness[i]},
          wanted_{wanted},
          spectra_{wanted, GaussKronrod::size} {
        const double asset = block.asset[i] / scale_of_claim(block, i);
        const double cash = block.cash[i] / scale_of_claim(block, i);
        Contour middle = middle_contour(block.payoff);
        middle.phase = log_moneyness_;
        if (form == IntegralForm::lewis2001) {
            terms_ = {{middle, std::sqrt(asset) * std::sqrt(cash)}};
        } else {
            if (middle.cash_pole != 0) terms_.push_back({{0, log_moneyness_, 1, 0}, cash});
            if (middle.asset_pole != 0) terms_.push_back({{1, log_moneyness_, 0, 1}, asset});
            total_.integrals[V] = (middle.asset_pole * asset + middle.cash_pole * cash) / 2;
            total_.integrals[V_x] = middle.asset_pole * asset / 2;
        }
        rounding_ = spectral_rounding(law_) * std::max(asset, cash);
    }

    /// Integrates over the range to an error of max(allowed, relative × |integral|), if it can.
    Panel run(Interval range, double allowed, double relative) {
        double cutoff = 0;
        for (const Term& term : terms_) {
            const double share = std::clamp(allowed / term.weight, 1e-30, 0.1);
            cutoff = std::max(cutoff, spectral_cutoff(law_, term.contour, share));
        }
        cutoff = cover(range.low, std::min(range.high, cutoff));
        refine(std::max(allowed, rounding_), relative);

        total_.error = rounding_;
        for (const Panel& panel : panels_) {
            total_.error += panel.error;
            for (std::size_t m = 0; m < partial_count; ++m)
                total_.integrals[m] += panel.integrals[m];
        }
        for (const Term& term : terms_) {
            total_.error += term.weight * spectral_tail(law_, term.contour, cutoff);
        }
        return total_;
    }

  private:
    struct Term {
        Contour contour;
        double weight;
    };

    /// The fastest that the integrand turns or decays from u on, in radians per unit of u. Its
    /// part for n jumps has phase y − Λm ± σ²T/2 + nμ, and fades as e^(−nδ²u²/2).
    [[nodiscard]] double fastest_change(double u) const {
        double phase = log_moneyness_;
        double mean_count = 0;
        Interval jump_variance;
        Interval log_jump_mean;
        for (const Jumps& each : law_.jumps) {
            phase -= each.count * each.mean_jump;
            mean_count += each.count * std::max(1.0, 1 + each.mean_jump);
            jump_variance.include(each.jump_vol * each.jump_vol);
            log_jump_mean.include(each.log_jump_mean);
        }
        double count = mean_count > 0 ? mean_count + 8 * std::sqrt(mean_count) + 6 : 0;
        const double fading = jump_variance.low * u * u;
        if (count * fading > 80) count = std::floor(80 / fading);
        const double spread = law_.variance() + count * jump_variance.high;
        return std::max({std::abs(phase), std::abs(phase + count * log_jump_mean.low),
                         std::abs(phase + count * log_jump_mean.high)}) +
               spread + 4 * std::sqrt(spread);
    }

    /// Lays panels too short for the error estimate to be fooled, and returns how far they reach.
    double cover(double low, double high) {
        while (low < high && panels_.size() < most_panels) {
            // Two turns at most, and no longer than the distance to the poles.
            const double width = std::min(4 * pi / fastest_change(low), 1 + low);
            panels_.push_back(integrate(low, std::min(low + width, high)));
            low = panels_.back().high;
        }
        return low;
    }

    /// Bisects the worst panel until the whole is good enough.
    void refine(double allowed, double relative) {
        double error = 0;
        double value = 0;
        for (const Panel& panel : panels_) {
            error += panel.error;
            value += panel.integrals[V];
        }
        allowed = std::max(allowed, relative * std::abs(value));
        std::ranges::make_heap(panels_, {}, &Panel::error);
        while (error > allowed && panels_.size() < 2 * most_panels) {
            std::ranges::pop_heap(panels_, {}, &Panel::error);
            const Panel worst = panels_.back();
            panels_.pop_back();
            error -= worst.error;
            const double middle = (worst.low + worst.high) / 2;
            for (const Panel& half :
                 {integrate(worst.low, middle), integrate(middle, worst.high)}) {
                error += half.error;
                panels_.push_back(half);
                std::ranges::push_heap(panels_, {}, &Panel::error);
            }
        }
    }

    Panel integrate(double low, double high) {
        const double half_width = (high - low) / 2;
        std::ranges::transform(gauss_kronrod.nodes, spectra_.frequencies().begin(),
                               [&](double node) { return low + half_width * (1 + node); });
        Panel panel{low, high};
        for (const Term& term : terms_) {
            spectra_.compute(law_, term.contour);
            const auto sum = [&](const auto& weights, std::size_t partial) {
                const auto values = spectra_.real(partial);
                return term.weight * half_width / pi *
                       std::inner_product(weights.begin(), weights.end(), values.begin(), 0.0);
            };
            for (std::size_t partial = 0; partial < partial_count; ++partial) {
                if (contains(wanted_, partial))
                    panel.integrals[partial] += sum(gauss_kronrod.weights, partial);
            }
            panel.error += std::abs(sum(gauss_kronrod.error_weights, V));
        }
        return panel;
    }

    LogReturn law_;
    double log_moneyness_;
    PartialSet wanted_;
    Spectra spectra_;
    std::vector<Term> terms_;
    std::vector<Panel> panels_;
    Panel total_;
    double rounding_;
};

void check_rule(const IntegrationPricer& pricer) {
    if (pricer.abs_tol) Domain{"abs_tol", 0, domains::largest}.check(*pricer.abs_tol);
    if (pricer.rel_tol) Domain{"rel_tol", 0, domains::largest}.check(*pricer.rel_tol);
    Domain{"lower", 0, domains::largest}.check(pricer.lower);
    if (!(pricer.upper > pricer.lower)) {
        throw InvalidArgument{
            {"upper", "greater than lower, " + to_text(pricer.lower), to_text(pricer.upper)}};
    }
}

}  // namespace

double covered_call_by_integration(const Block& block, int i, const Timeline& timeline,
                                   double tol) {
    Integral integral{block, i, timeline, IntegralForm::lewis2001, value_only};
    return scale_of_claim(block, i) * integral.run({0, domains::largest}, tol, 0).integrals[V];
}

bool has_own_rule(const IntegrationPricer& pricer) {
    return pricer.abs_tol || pricer.rel_tol || pricer.lower > 0 || std::isfinite(pricer.upper);
}

void price_by_integration(const EuropeanJob& job, const IntegrationPricer& pricer) {
    check_rule(pricer);
    const bool own_rule = has_own_rule(pricer);
    constexpr std::size_t slab_size = 16;
    constexpr double seconds_a_row = 10e-6;
    for_each_slab(job, slab_size, seconds_a_row, [&](Slab& slab) {
        const double margin = slab.wanted() == value_only ? 1 : margin_for_greeks;
        const double allowed =
            margin * pricer.abs_tol.value_or(
                         truncation_share * (own_rule ? std::min(job.tol, european_tol) : job.tol));
        const auto integrate = [&](Block& block) {
            for (int i = 0; i < block.count; ++i) {
                if (block.expiry[i] == 0) continue;
                job.workers.check_in();
                const Panel total =
                    Integral{block, i, job.timeline, pricer.form, slab.wanted()}.run(
                        {pricer.lower, pricer.upper}, allowed, pricer.rel_tol.value_or(0));
                const double scale = scale_of_claim(block, i);
                for (std::size_t m = 0; m < partial_count; ++m)
                    block.partials[m][i] = scale * total.integrals[m];
                block.error[i] = scale * total.error;
            }
        };
        if (own_rule) {
            slab.price(all_rows(slab.size()), Solver::integration, Claim::raw_covered_call,
                       [&](Block& block) {
                           run_and_measure(block, job.timeline, [&] { integrate(block); });
                       });
        } else {
            slab.price(all_rows(slab.size()), Solver::integration, Claim::covered_call, integrate);
        }
    });
}

}  // namespace merton76::detail

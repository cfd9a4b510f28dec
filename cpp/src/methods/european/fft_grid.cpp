// Carr-Madan on the caller's own grid, exactly as the papers state it.

#include <algorithm>
#include <cmath>
#include <numbers>
#include <optional>
#include <vector>

#include "core/domain.hpp"
#include "methods/european/methods.hpp"
#include "methods/european/spectrum.hpp"
#include "numerics/fractional_fft.hpp"

namespace merton76 {
namespace detail {
namespace {

using std::numbers::pi;
constexpr std::size_t largest_size = 1 << 22;

/// A strike this close to a node, in steps, is that node: exp and log do not round-trip.
constexpr double node_snap = 1e-9;

/// The grid's log-strikes, less ln(spot).
struct LogStrikes {
    std::size_t size;
    double step;

    explicit LogStrikes(const FftGrid& grid) : size{grid.size} {
        check_count("size", size, 2, largest_size);
        Domain{"frequency_step", 1e-9, 1e6}.check(grid.frequency_step);
        if (grid.log_strike_step) Domain{"log_strike_step", 1e-9, 1e6}.check(*grid.log_strike_step);
        Domain{"damping", -100, 100}.check(grid.damping);
        if (grid.damping == 0 || grid.damping == -1) {
            throw InvalidArgument{{"damping",
                                   "neither 0 nor -1",
                                   to_text(grid.damping),
                                   {},
                                   "The transform has its poles there."}};
        }
        step =
            grid.log_strike_step.value_or(2 * pi / static_cast<double>(size) / grid.frequency_step);
    }

    [[nodiscard]] double at(double node) const { return (node - middle()) * step; }
    [[nodiscard]] double last_node() const { return static_cast<double>(size - 1); }
    [[nodiscard]] double middle() const { return static_cast<double>(size) / 2; }

    [[nodiscard]] double node_of(double spot, double strike) const {
        const double node = std::log(strike / spot) / step + middle();
        const double snap = std::max(node_snap, 1e-15 / step);
        return std::abs(node - std::round(node)) < snap ? std::round(node) : node;
    }
};

/// How many terms count. The rest are below e^(−80) of the first, and lost in rounding.
std::size_t live_terms(const FftGrid& grid, const Row& row, const Timeline& timeline) {
    const double sigma = row.today.model.sigma;
    const double variance = sigma * sigma * row.expiry + timeline.model.excess(row.expiry).variance;
    const double reach =
        std::sqrt(2 * 80 / std::max(variance, least_variance)) / grid.frequency_step;
    return static_cast<std::size_t>(std::min(reach + 1, static_cast<double>(grid.size)));
}

/// The part of the whole transform that a batch needs.
struct Window {
    std::size_t terms = 1;
    Interval nodes;
};

/// Throws if a strike is off the grid.
Window window_for(const Rows& rows, const Timeline& timeline, const FftGrid& settings) {
    const LogStrikes grid{settings};
    Window window;
    for (std::size_t i = 0; i < rows.size; ++i) {
        const double spot = rows.spot[i];
        const double node = grid.node_of(spot, rows.strike[i]);
        window.terms = std::max(window.terms, live_terms(settings, rows[i], timeline));
        window.nodes = {std::min(window.nodes.low, std::floor(node)),
                        std::max(window.nodes.high, std::ceil(node))};
        if (node >= 0 && node <= grid.last_node()) continue;
        const std::string range = to_text(spot * std::exp(grid.at(0))) + " to " +
                                  to_text(spot * std::exp(grid.at(grid.last_node())));
        const bool is_array = rows.strike.values().size() > 1;
        throw InvalidArgument{{"strike", "within the grid's range of " + range,
                               to_text(rows.strike[i]),
                               is_array ? std::optional{rows.strike.position(i)} : std::nullopt,
                               "Raise size or log_strike_step."}};
    }
    return window;
}

double quadrature_weight(const FftGrid& grid, std::size_t j) {
    const bool is_end = j == 0 || j + 1 == grid.size;
    if (grid.quadrature == Quadrature::trapezoidal) return is_end ? 0.5 : 1;
    if (is_end) return 1.0 / 3;
    return j % 2 == 1 ? 4.0 / 3 : 2.0 / 3;
}

/// The sums at a window of nodes, for one model, expiry and drift. They scale with the spot.
class GridTransform {
  public:
    GridTransform(const FftGrid& grid, const Window& window, PartialSet wanted)
        : grid_{grid},
          log_strikes_{grid},
          wanted_{wanted},
          first_node_{window.nodes.low},
          fft_{window.terms, static_cast<std::size_t>(window.nodes.high - window.nodes.low) + 1,
               grid.frequency_step * log_strikes_.step / (2 * pi)} {}

    void compute(const Row& row, const Timeline& timeline, Workers& workers) {
        drift_ = timeline.average_rates(row.today.rates, 0, row.expiry).carry() * row.expiry;
        const LogReturn law = timeline.model.log_return(row.today.model, row.expiry);
        const Contour contour{.theta = grid_.damping + 1,
                              .phase = drift_ - log_strikes_.at(first_node_)};
        const std::size_t live = live_terms(grid_, row, timeline);
        terms_.resize(live);

        Spectra spectra{wanted_, live};
        for (int j = 0; double& frequency : spectra.frequencies())
            frequency = grid_.frequency_step * j++;
        spectra.compute(law, contour);
        for (std::size_t partial = 0; partial < partial_count; ++partial) {
            if (!contains(wanted_, partial)) continue;
            workers.check_in();
            const auto real = spectra.real(partial);
            const auto imaginary = spectra.imaginary(partial);
            for (std::size_t j = 0; j < live; ++j) {
                terms_[j] = quadrature_weight(grid_, j) * std::complex{real[j], imaginary[j]};
            }
            const auto sums = fft_.transform(terms_);
            sums_[partial].resize(sums.size());
            std::ranges::transform(sums, sums_[partial].begin(),
                                   [](auto sum) { return sum.real(); });
        }
    }

    /// The partials of the covered call, from a call or put interpolated linearly in log-strike.
    void interpolate(Block& block, int i) const {
        const double position = log_strikes_.node_of(block.spot[i], block.strike[i]);
        const double node = std::floor(position);
        const double fraction = position - node;
        const auto factor = [&](double n) {  // Δu/π · e^(−αk), in money
            return grid_.frequency_step / pi * block.asset[i] *
                   std::exp(-grid_.damping * (log_strikes_.at(n) - drift_));
        };
        const double left = (1 - fraction) * factor(node);
        const double right = fraction > 0 ? fraction * factor(node + 1) : 0;
        const auto n = static_cast<std::size_t>(node - first_node_);
        for (std::size_t partial = 0; partial < partial_count; ++partial) {
            if (!contains(wanted_, partial)) continue;
            const std::vector<double>& sums = sums_[partial];
            block.partials[partial][i] = left * sums[n] + (fraction > 0 ? right * sums[n + 1] : 0);
        }
        // The residue of the pole that the contour has crossed, if any.
        if (grid_.damping > 0) {
            block.partials[V][i] += block.asset[i];
            if (contains(wanted_, V_x)) block.partials[V_x][i] += block.asset[i];
        } else if (grid_.damping < -1) {
            block.partials[V][i] += block.cash[i];
        }
    }

  private:
    const FftGrid& grid_;
    LogStrikes log_strikes_;
    PartialSet wanted_;
    double first_node_;
    FractionalFft fft_;
    ComplexArray terms_;
    std::array<std::vector<double>, partial_count> sums_;
    double drift_ = 0;  // ln(forward / spot)
};

}  // namespace

void price_on_fft_grid(const EuropeanJob& job, const FftGrid& grid) {
    const Window window = window_for(job.rows, job.timeline, grid);
    for_each_slab(job, largest_size, 0, [&](Slab& slab) {
        GridTransform transform{grid, window, slab.wanted()};
        const Grouping groups = slab.groups(true);
        for (std::size_t group = 0; group < groups.size(); ++group) {
            const RowList rows = groups[group];
            transform.compute(slab.row(rows[0]), job.timeline, job.workers);
            slab.price(rows, Solver::fft, Claim::raw_covered_call, [&](Block& block) {
                run_and_measure(block, job.timeline, [&] {
                    for (int i = 0; i < block.count; ++i) transform.interpolate(block, i);
                });
            });
        }
    });
}

}  // namespace detail

std::vector<double> FftGrid::strikes(double spot) const {
    using namespace detail;
    domains::spot.check(spot);
    const LogStrikes log_strikes{*this};
    std::vector<double> result(size);
    for (int n = 0; double& strike : result) strike = spot * std::exp(log_strikes.at(n++));
    if (domains::strike.contains(result.front()) && domains::strike.contains(result.back())) {
        return result;
    }
    throw InvalidArgument{{"log_strike_step",
                           "small enough that the grid stays within 1e-150 to 1e150",
                           to_text(log_strikes.step),
                           {},
                           "Lower it, or raise frequency_step."}};
}

}  // namespace merton76

#include "methods/pide/fourier/resolution.hpp"

#include <algorithm>
#include <array>
#include <cmath>
#include <numbers>
#include <optional>

namespace merton76::detail::fourier {
namespace {

constexpr double steps_a_level = 1.5;
constexpr double accuracy_a_level = 5;
constexpr double most_modes_by_pillar = 4;  // times those of an uncut step

/// The x at which e^(−x²/2) has come down from `size` to `aim`, or at least `least`.
double gaussian_reach(double size, double aim, double least) {
    return std::max(least, std::sqrt(2 * std::max(0.0, std::log(size / aim))));
}

/// The sizes here only decide how soon two levels agree. They were fitted on the books of
/// bench/american_books.py, so that the first two nearly always do.
class Resolver {
  public:
    Resolver(const Problem& problem, const Window& window, double tol, const Resolution* coarser)
        : problem_{problem},
          window_{window},
          tol_{tol},
          coarser_{coarser},
          result_{.level = coarser != nullptr ? coarser->level + 1 : 0},
          aim_{std::min(tol, 1e-5) / std::pow(accuracy_a_level, result_.level)},
          source_reach_{gaussian_reach(3e-5, aim_, 2.8)} {}

    Resolution resolve(std::span<const Stage> stages) && {
        result_.settled = 1.6 * source_reach_;
        result_.panel_phase = 29 * std::pow(aim_ / 1e-6, 1.0 / (2 * point_group));  // Gauss's order
        result_.step_tol = (window_.is_irregular ? 1.5 : 3) * aim_;
        result_.boundary_tol = 0.04 * aim_;
        result_.budget = 0.02 * std::clamp(1e-6 / tol_, 1.0, 100.0);
        size_jumps(stages);
        result_.stages.reserve(stages.size());
        for (const Stage& stage : stages) add(stage);

        // A stage with no exercise needs only the modes that the next one reads.
        for (std::size_t i = stages.size() - 1; i-- > 0;) {
            if (stages[i].exercising == Exercising::never && !stages[i + 1].date) {
                int& modes = result_.stages[i].modes;
                modes = std::min(modes, result_.stages[i + 1].modes);
            }
        }
        return std::move(result_);
    }

  private:
    [[nodiscard]] int modes(double frequency) const { return modes_to(frequency, window_.period); }

    /// A jump smooths away the modes beyond a few times 1/δ. Those of J act on v as λ/(σ²u⁵).
    void size_jumps(std::span<const Stage> stages) {
        // Undoing the damping e^(−x/2) magnifies an error at a low boundary, as seen at the
        // queries.
        const double smoothed =
            gaussian_reach(1e-2 * std::max(1.0, std::exp(-window_.low - 1)), aim_, 0);
        double inputs = 0;
        double outputs = 0;
        for (const Stage& stage : stages) {
            const Merton model = problem_.coefficients_after(stage.span).model;
            if (stage.exercising == Exercising::never || model.jump_freq == 0) continue;
            const double highest_frequency =
                std::sqrt(std::sqrt(0.2 * model.jump_freq / aim_) / model.sigma);
            inputs = std::max(inputs, std::min(smoothed / model.jump_vol, highest_frequency));
            outputs =
                std::max(outputs, std::min(1.7 * smoothed / model.jump_vol, highest_frequency));
        }
        if (outputs == 0) return;
        // Each level has more than the last, or the two could share an error.
        const JumpSourceSize last = coarser_ != nullptr ? coarser_->jumps : JumpSourceSize{};
        jump_modes_ = std::max(last.outputs + padding, modes(outputs));
        if (window_.jump_depth > 0)
            result_.jumps = {std::max(last.inputs + padding, modes(inputs)), jump_modes_,
                             window_.jump_depth};
    }

    /// The frequency beyond which the kinks of past dates are negligible, after `more` variance. A
    /// kink's modes fall as 1/u², and those of an exercise boundary as 1/u³.
    [[nodiscard]] double history_reach(double more, double slack) const {
        const double deviation = std::sqrt(since_kink_ + more);
        return std::max(gaussian_reach(deviation, slack * aim_, 3.7) / deviation,
                        (source_reach_ + 1 / slack) / std::sqrt(since_date_ + more));
    }

    void add(const Stage& stage) {
        if (stage.date) since_date_ = 0;
        if (stage.date && (stage.date->exercise || stage.from == 0)) since_kink_ = 0;
        since_kink_ += stage.earnings_variance;
        since_date_ += stage.earnings_variance;
        const Merton model = problem_.coefficients_after(stage.span).model;
        const double variance = model.sigma * model.sigma * stage.length();
        const bool is_held = stage.exercising == Exercising::never;
        result_.stages.push_back(is_held ? StageResolution{modes(history_reach(variance, 1))}
                                         : with_exercise(stage, model, variance));
        since_kink_ += variance;
        since_date_ = is_held ? since_date_ + variance : 0;
    }

    [[nodiscard]] StageResolution with_exercise(const Stage& stage, const Merton& model,
                                                double variance) const {
        const auto [rate, yield] = problem_.rates_over(stage.from, stage.to);
        const double earned = std::max(0.0, rate + std::max(0.0, -yield)) * stage.length();
        const double count = first_step_count(stage, earned, model.jump_freq * stage.length());
        const double spacing = 1 / (count * std::pow(steps_a_level, result_.level));
        const std::vector<double> pillars = pillars_that_matter(stage, spacing);
        std::vector<Step> steps =
            coarser_ != nullptr
                ? spaced_like(coarser_->stages[result_.stages.size()].steps, steps_a_level, pillars)
                : spaced_like(std::array{Step{.u = 1}}, count, pillars);

        const double own_reach = std::min(source_reach_, gaussian_reach(earned / 20, aim_, 2.2));
        for (double last = 0; Step& step : steps) {
            // A step that a pillar has cut short needs more modes, or its boundary is noise.
            const double u = step.u;
            const double cut = most_modes_by_pillar * step.cut;
            const double share =
                std::max(u * u - last * last, (2 * u - spacing) * spacing / (cut * cut));
            const double reach = std::max(own_reach / std::sqrt(variance * share),
                                          history_reach(variance * u * u, 10));
            step.modes = std::max(modes(reach), jump_modes_);
            last = u;
        }
        return {steps.front().modes, std::move(steps)};
    }

    /// The error of n steps is about 0.3/n⁴ of the carry that exercise earns in the stage, or
    /// 0.1/n⁴ where exercise resumes. Diffusion smooths some of it away before today. The last
    /// stage shapes the Greeks.
    [[nodiscard]] double first_step_count(const Stage& stage, double earned, double jumps) const {
        const bool returns = stage.exercising == Exercising::returns;
        const double share = stage.length() / (problem_.expiry - stage.from);
        const bool is_last = share > 1 - 1e-9;
        const double kept = stage.weight * (is_last ? 1 : std::sqrt(share) / 2);
        const double for_greeks = is_last && stage.weight == 1 ? (returns ? 3 : 6) : 1;
        return std::ceil(
            std::max({for_greeks, stage.ends_in_leap ? 2.0 : 1.0, 2 * jumps * stage.weight,
                      std::sqrt(std::sqrt((returns ? 0.1 : 0.3) * earned * kept / tol_))}));
    }

    /// Steps spaced as `guide` is, but `density` times as densely, and with an end at each pillar.
    /// So every step of a level is shorter than the last level's, and the two share no error.
    static std::vector<Step> spaced_like(std::span<const Step> guide, double density,
                                         std::span<const double> pillars) {
        const auto start_of = [&](std::size_t i) { return i > 0 ? guide[i - 1].u : 0; };
        const auto index_of = [&](double u) {
            const std::size_t i = std::ranges::lower_bound(guide, u, {}, &Step::u) - guide.begin();
            return static_cast<double>(i) + (u - start_of(i)) / (guide[i].u - start_of(i));
        };
        std::vector<Step> steps;
        steps.reserve(static_cast<std::size_t>(static_cast<double>(guide.size()) * density) + 1);
        const auto add_until = [&](double end) {
            const double first = steps.empty() ? 0 : index_of(steps.back().u);
            const double width = index_of(end) - first;
            const int count = std::max(1, static_cast<int>(std::ceil(width * density - 0.25)));
            for (int n = 1; n <= count; ++n) {
                const double index = first + width * n / count;
                const auto i = std::min(static_cast<std::size_t>(index - 1e-9), guide.size() - 1);
                const double u = std::lerp(start_of(i), guide[i].u, index - static_cast<double>(i));
                steps.push_back({.u = n == count ? end : u, .cut = guide[i].cut});
            }
        };
        for (const double u : pillars) {
            if (std::min(u - (steps.empty() ? 0 : steps.back().u), 1 - u) > 1e-6) add_until(u);
        }
        add_until(1);
        return steps;
    }

    /// The u of each pillar that must end a step, ascending.
    [[nodiscard]] std::vector<double> pillars_that_matter(const Stage& stage,
                                                          double spacing) const {
        std::vector<double> pillars;
        if (problem_.rates.is_flat()) return pillars;
        std::optional<Rates> before;
        problem_.for_each_rate_period(stage.span, [&](Rates rates, double, double tau) {
            const double u = std::sqrt(std::max(0.0, tau - stage.from) / stage.length());
            const double step = 2 * u * spacing * stage.length();
            if (before && u < 1 &&
                error_of_averaging(*before, rates, step, problem_.expiry - tau + step) > aim_ / 5)
                pillars.push_back(u);
            before = rates;
        });
        std::ranges::reverse(pillars);
        return pillars;
    }

    const Problem& problem_;
    const Window& window_;
    double tol_;
    const Resolution* coarser_;
    Resolution result_;
    double aim_;
    double source_reach_;    // σ√(step) × the frequency at which the lattice may stop
    int jump_modes_ = 0;     // the least for a step, which ignores jumps beyond its lattice
    double since_kink_ = 0;  // diffusion and earnings variance since the last kink
    double since_date_ = 0;
};

}  // namespace

int modes_to(double frequency, double period) {
    constexpr double too_many = 1 << 24;
    return padded(
        static_cast<int>(std::min(too_many, frequency * period / (2 * std::numbers::pi))) + 1);
}

double Resolution::seconds_an_iteration(const Step& step) const {
    return 1e-9 * (200 + 7.0 * step.modes + 0.35 * jumps.inputs * jumps.outputs);
}

double Resolution::seconds(std::span<const Stage> all) const {
    constexpr double usual_iterations = 3;
    double total = 0;
    double last = 0;
    for (std::size_t i = 0; i < stages.size(); ++i) {
        const double first = stages[i].modes;
        const double on_date = all[i].date && i > 0 ? (first + last / 3) * (first + last) / 2 : 0;
        total += 1e-9 * (25 * first + on_date);
        last = stages[i].steps.empty() ? first : stages[i].steps.back().modes;
        for (const Step& step : stages[i].steps)
            total += usual_iterations * seconds_an_iteration(step);
    }
    return total;
}

Resolution resolution_for(const Problem& problem, const Window& window,
                          std::span<const Stage> stages, double tol, const Resolution* coarser) {
    return Resolver{problem, window, tol, coarser}.resolve(stages);
}

}  // namespace merton76::detail::fourier

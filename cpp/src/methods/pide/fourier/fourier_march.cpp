#include "methods/pide/fourier/fourier_march.hpp"

#include <algorithm>
#include <cmath>
#include <utility>

#include "methods/pide/fourier/boundary.hpp"
#include "methods/pide/fourier/exercise_range.hpp"
#include "methods/pide/fourier/step_control.hpp"

namespace merton76::detail::fourier {
namespace {

class March {
  public:
    March(const Problem& problem, const Window& window, const Resolution& resolution,
          Workers& workers)
        : problem_{problem},
          window_{window},
          resolution_{resolution},
          workers_{workers},
          spectrum_{window.period},
          boundary_{spectrum_, window, resolution} {}

    /// Returns false if the budget has run out.
    bool run(const Stage& stage, StageResolution& resolution) {
        workers_.check_in();
        double contact = spectrum_.origin;
        if (stage.date) {
            contact = pass(*stage.date, resolution.modes);
        } else {
            resize(resolution.modes);
        }
        if (stage.date || stage.earnings_variance > 0 || stage.exercising == Exercising::never)
            last_step_.reset();
        if (stage.earnings_variance > 0) spectrum_.evolve({.variance = stage.earnings_variance});

        model_ = problem_.coefficients_after(stage.span).model;
        if (stage.exercising == Exercising::never) {
            if (stage.length() > 0)
                spectrum_.hold(stage.length(), over(stage.from, stage.to), jump_transform());
            return true;
        }
        boundary_.begin(stage, contact);
        if (!resolution.steps.front().end) return find_steps(stage, resolution.steps);
        for (double u = 0; Step step : resolution.steps) {
            attempt(stage, std::exchange(u, step.u), step);
            accept(step);
        }
        return true;
    }

    Today today() && {
        if (last_step_) sharpen();
        Today result{value(), std::nullopt, boundary_.worst_miss() + overlooked_,
                     lowest_before_dividend_};
        if (model_.jump_freq > 0) {
            spectrum_.evolve({.variance = model_.jump_vol * model_.jump_vol,
                              .drift = std::log1p(model_.mean_jump)});
            spectrum_.far_field.slope *= 1 + model_.mean_jump;
            result.after_jump.emplace(std::move(spectrum_));
        }
        return result;
    }

  private:
    /// Returns the highest x that is exercised on the date.
    double pass(const Date& date, int modes) {
        const bool is_expiry = spectrum_.modes.size() == 0;
        if (!is_expiry && date.dividend > 0)
            lowest_before_dividend_ =
                std::min(lowest_before_dividend_, last_step_ ? spectrum_.origin : window_.low);
        BeforeDate result = is_expiry ? at_expiry(date, problem_.payoff, window_, modes)
                                      : before(date, value(), problem_.payoff, window_,
                                               {modes, resolution_.panel_phase});
        spectrum_ = std::move(result.spectrum);
        return result.contact;
    }

    /// Takes the planned steps, subdividing where needed, and replaces `steps` with those taken.
    bool find_steps(const Stage& stage, std::vector<Step>& steps) {
        // Cutting the first step after a kink would need more modes than the date's transform has.
        const bool starts_at_kink = stage.date && stage.exercising == Exercising::goes_on;
        const std::vector<Step> plan = std::exchange(steps, {});
        steps.reserve(plan.size());
        StepControl control;
        for (const Step& planned : plan) {
            for (const double start = control.u(); control.u() < planned.u;) {
                Step step = control.next(planned, start);
                const auto [error, is_rough, iterations] = attempt(stage, control.u(), step);
                seconds_ += iterations * resolution_.seconds_an_iteration(step);
                if (seconds_ > resolution_.budget) return false;
                if (error > resolution_.step_tol && StepControl::may_cut(step) &&
                    !(starts_at_kink && steps.empty())) {
                    control.reject(error / resolution_.step_tol, is_rough);
                    continue;
                }
                accept(step);
                control.accept(steps.emplace_back(step));
            }
        }
        if (!stage.ends_in_leap && (control.has_cut() || !problem_.rates.is_flat()))
            check_above_boundary();
        return true;
    }

    Boundary::Attempt attempt(const Stage& stage, double from_u, Step& step) {
        const double start = stage.from + stage.length() * from_u * from_u;
        const double end = stage.from + stage.length() * step.u * step.u;
        if (step.modes > 1000) workers_.check_in();
        resize(step.modes);
        return boundary_.attempt(step, end - start, problem_.expiry - end, over(start, end),
                                 jump_transform());
    }

    void accept(const Step& step) {
        boundary_.accept(step);
        last_step_ = boundary_.last_step();
        last_end_ = spectrum_.origin;
    }

    /// Newton's method finds a boundary near the last one, and might overlook a higher.
    void check_above_boundary() {
        const double clear = last_end_ + 2 * std::sqrt(boundary_.last_step().exponent.variance);
        if (clear >= 0) return;
        const auto [x, gain] = greatest_gain(value().profile, Payoff::line, {clear, 0});
        overlooked_ = std::max(overlooked_, gain * window_.chance_of(x));
    }

    /// New modes come from settled_modes() after a step with early exercise, and are otherwise 0.
    void resize(int count) {
        const auto [step, known] = spectrum_.lattice();
        if (!last_step_ || count <= known) return spectrum_.modes.resize(count);
        if (spectrum_.origin != last_end_) spectrum_.move_origin(last_end_);
        spectrum_.modes.resize(count);
        const ModesOut added{spectrum_.modes.real.data() + known,
                             spectrum_.modes.imaginary.data() + known};
        for (int j = known; j < count; ++j) added.real[j - known] = (j + 0.5) * step;
        with_widest_isa(
            [&](auto isa) { settled_modes(isa, *last_step_, added.real, count - known, added); });
    }

    Value value() {
        constexpr int least_modes = 32;  // for a Singularity to die out within a period
        if (last_step_) resize(std::max(spectrum_.modes.size(), least_modes));
        if (!last_step_) return {spectrum_.far_field, window_.low, false, Profile{spectrum_}};
        return {Payoff::line, spectrum_.origin, true, Profile{spectrum_, *last_step_}};
    }

    /// A date reads only the low modes of a profile, but Greeks need the high ones. For those the
    /// lattice must reach beyond the roots of the last step's exponent.
    void sharpen() {
        const auto [variance, drift, decay, jumps] = boundary_.last_step().exponent;
        const double roots =
            2 * std::abs(drift) / variance + std::sqrt(2 * std::abs(decay) / variance);
        const double settled = resolution_.settled / std::sqrt(variance);
        const double reach = std::clamp(2 * roots, settled, 8 * settled);
        resize(std::max(spectrum_.modes.size(), modes_to(reach, window_.period)));
    }

    [[nodiscard]] Coefficients over(double from, double to) const {
        return {model_, problem_.rates_over(from, to)};
    }

    /// The model's E[e^(s·jump)], for at least the spectrum's modes.
    ModesIn jump_transform() {
        const JumpLaw law{model_};
        const bool is_known =
            law == transformed_ && jump_transform_.size() >= spectrum_.modes.size();
        if (model_.jump_freq > 0 && !is_known) {
            transformed_ = law;
            jump_transform_.resize(spectrum_.modes.size());
            with_widest_isa([&](auto isa) {
                transform_jump(isa, law.log_jump_mean, law.jump_vol, spectrum_.lattice(),
                               jump_transform_.out());
            });
        }
        return jump_transform_.in();
    }

    const Problem& problem_;
    const Window& window_;
    const Resolution& resolution_;
    Workers& workers_;
    Spectrum spectrum_;
    Boundary boundary_;
    Merton model_;
    std::optional<BoundaryStep> last_step_;  // if that step produced the spectrum
    double last_end_ = 0;                    // the boundary at its end
    JumpLaw transformed_;
    Modes jump_transform_;
    double seconds_ = 0;  // by the resolution's estimate
    double overlooked_ = 0;
    double lowest_before_dividend_ = 0;
};

}  // namespace

std::optional<Today> march(const Problem& problem, const Window& window,
                           std::span<const Stage> stages, Resolution& resolution,
                           Workers& workers) {
    March march{problem, window, resolution, workers};
    for (std::size_t i = 0; i < stages.size(); ++i) {
        if (!march.run(stages[i], resolution.stages[i])) return std::nullopt;
    }
    return std::move(march).today();
}

}  // namespace merton76::detail::fourier

using RetinaHil.Controller.Input;
using RetinaHil.Controller.Messages;
using RetinaHil.Controller.Records;
using RetinaHil.Models.Fits;
using RetinaHil.Models.Photovoltaics;
using RetinaHil.Models.Signals;
using static RetinaHil.Controller.Messages.FilmWording;

namespace RetinaHil.Controller.Steps.BenchTests;

/// <summary>The quantities of a film test, whether its readings come from a channel or from a table.</summary>
internal sealed class FilmResults(TestSettings settings, Implant? implant)
{
    private const string Subject = TestRecord.Film;
    private const int MostCourses = 8,
        CoursePoints = 200;

    private readonly OurepFilm film = implant switch
    {
        null => new(),
        OurepFilm own => own,
        _ => throw settings.Source.Error($"this test is for a film, and the implant is '{implant.Name}'"),
    };

    private readonly Spec error = settings.Limit(Spec.Percent("potential_error", 10)),
        potential = settings.Limit(new("potential", Dimension.Voltage, "V", LimitDirection.AtLeast)),
        rise = settings.Limit(new("rise_time", Dimension.Time, "us", LimitDirection.AtMost)),
        decay = settings.Limit(new("decay_time", Dimension.Time, "us", LimitDirection.AtMost)),
        misfit = settings.Limit(
            new Spec("misfit", Dimension.Percent, "%", LimitDirection.AtMost).Within(FilmFit.MostMisfitPercent)
        );

    public void Add(TestRun run, FilmResponse response)
    {
        if (response.IsInverted)
        {
            run.Note(Inverted);
        }

        AddCurve(run, response);
        foreach (var level in response.Levels)
        {
            // A reading from a table has no uncertainty of its own, so the scatter about the curve stands for it.
            var mv = level.Mv is { Sigma: 0 } bare ? bare with { Sigma = response.Fit!.MisfitMv } : level.Mv;
            run.Add(potential, Subject, mv?.Times(1e-3), Lux(level.Light.Lux), level.Problem);
        }

        AddTimes(run, rise, response.Levels, level => level.RiseUs);
        AddTimes(run, decay, response.Levels, level => level.DecayUs);
        FilmLevel[] courses = [.. response.Levels.Where(level => level.Light.TimesUs.Length > 0)];
        foreach (var level in courses.Where((_, i) => (courses.Length - 1 - i) % (1 + (courses.Length - 1) / MostCourses) == 0))
        {
            run.Draw(Course(level, response.IsInverted ? -1 : 1));
        }
    }

    /// <summary>A time that no level gives is still listed once, so that a limit on it is not met.</summary>
    private static void AddTimes(TestRun run, Spec spec, ImmutableArray<FilmLevel> levels, Func<FilmLevel, Estimate?> time)
    {
        foreach (var level in levels.Where(level => time(level) is not null))
        {
            string? note = time(level) switch
            {
                { Value: null } => "the potential did not get to 90 % of its change in the time that it had",
                { Low: 0 } => "the change is too fast for these samples",
                _ => null,
            };
            run.Add(spec.Judge(Subject, time(level), Lux(level.Light.Lux), note));
        }

        bool hasCourse = levels.Any(level => level.Light.TimesUs.Length > 0);
        if (levels.All(level => time(level) is null) && (hasCourse || (spec.Min ?? spec.Max) is not null))
        {
            string why = hasCourse ? "no such change settled clear of the noise" : "the table has no time course";
            run.Add(spec, Subject, null, note: why);
        }
    }

    private static TestCurve Course(FilmLevel level, double sign)
    {
        var (light, after) = (level.Light, level.After ?? new(0, [], []));
        (double Us, double Mv)[] samples =
        [
            .. light.TimesUs.Zip(light.Mv),
            .. after.TimesUs.Select(us => light.TimesUs[^1] + us).Zip(after.Mv),
        ];
        return TestCurve.Of(
            "The potential from the start of each light.",
            "s",
            "mV",
            Lux(light.Lux),
            samples
                .Chunk(1 + samples.Length / CoursePoints)
                .Select(some => (some.Average(s => s.Us) / 1e6, sign * (some.Average(s => s.Mv) - level.DarkMv)))
        );
    }

    private void AddCurve(TestRun run, FilmResponse response)
    {
        if (response.Fit is not { } fit)
        {
            run.Add(error, Subject, null, note: response.Levels[0].Problem);
            return;
        }

        double paperMv = FilmCurve.Paper.Mv(fit.AtLux);
        string share = $"the film gives {Wording.Number(100 * fit.Mv.Value / paperMv, 3)} % of the paper's potential";
        run.Add(error, Subject, fit.Mv.Times(100 / paperMv).Minus(100), Lux(Math.Round(fit.AtLux)), share);
        run.Add(misfit, Subject, new Reading(fit.MisfitPercent, 0));
        foreach (var curve in Curves(response.Points, fit.Curve))
        {
            run.Draw(curve);
        }

        if (fit.MisfitPercent <= FilmFit.MostMisfitPercent)
        {
            run.Note(
                $"The fitted curve: {Describe(fit.Curve)}. "
                    + $"To predict with it, give {TestRecord.FilmFile(run.Step)} from the run's folder as 'curve'."
            );
            run.Note(
                $"By {OurepFilm.Label}, a 200 µm spot of {Lux(Math.Round(fit.AtLux))} depolarises a bipolar cell by "
                    + $"{Depolarization(fit.Mv.Value)} on this film, and by {Depolarization(paperMv)} on the paper's."
            );
        }
    }

    private string Depolarization(double filmMv) =>
        Wording.Amount(
            new OurepSpot { Film = film, PotentialMv = Math.Clamp(filmMv, 0, 1000) }
                .Solve()
                .Active.DepolarizationMv,
            "mV",
            3
        );
}

using RetinaHil.Controller.Input;
using RetinaHil.Controller.Input.Tables;
using RetinaHil.Models.Fits;
using static RetinaHil.Controller.Messages.TestWording;

namespace RetinaHil.Controller.Cli.Electrodes;

/// <summary>The fit of one of a file's sweeps. Its values are null if no circuit could be fitted.</summary>
internal sealed record SweepFit(int Sweep, int Points, string? Problem)
{
    public Estimate? SeriesOhm { get; init; }

    public Estimate? CpeQ { get; init; }

    public Estimate? CpeExponent { get; init; }

    public Estimate? TransferOhm { get; init; }

    public double? Impedance_1khzOhm { get; init; }

    public double? MisfitPercent { get; init; }
}

/// <summary>The sweep that is shown in full, and the fits of all sweeps if the file has several and none was chosen.</summary>
/// <param name="Number">From 1, in the file's order.</param>
internal sealed record SweepChoice(int Number, ImpedancePoint[] Points, SweepFit[] Fits, ImmutableArray<string> Notes)
{
    /// <summary>Names the other sweeps whose fits cannot be relied on; null if there are none.</summary>
    public string? Problem =>
        Fits.Where(fit => fit.Sweep != Number && fit.Problem is not null).Select(fit => fit.Sweep).ToArray() is [_, ..] failed
            ? $"Other sweeps have a problem: {string.Join(", ", failed)}. Give --sweep to see each."
            : null;

    /// <param name="isWanted">Whether a point is in the range to fit.</param>
    /// <param name="problemOf">Why a fit cannot be relied on; null if it can.</param>
    public static SweepChoice Of(
        SpectrumTable table,
        Node? flag,
        Func<ImpedancePoint, bool> isWanted,
        Func<SpectrumFit, string?> problemOf
    )
    {
        int count = table.Sweeps.Length;
        if (flag is not null || count == 1)
        {
            int chosen = flag?.Count(1, count) ?? 1;
            return new(
                chosen,
                table.Sweeps[chosen - 1],
                [],
                count == 1 ? table.Notes : [.. table.Notes, $"This is sweep {chosen} of {count}."]
            );
        }

        SweepFit[] fits = [.. table.Sweeps.Select((sweep, i) => Fit(i + 1, [.. sweep.Where(isWanted)], problemOf))];
        int shown = fits.FirstOrDefault(fit => fit.MisfitPercent is not null)?.Sweep ?? 1;
        string which =
            $"The file has {count} sweeps, which were fitted apart. "
            + $"The values and plots are of sweep {shown}; --sweep chooses another.";
        return new(shown, table.Sweeps[shown - 1], fits, [.. table.Notes, which, .. fits.Select(Describe)]);
    }

    private static SweepFit Fit(int number, ImpedancePoint[] points, Func<SpectrumFit, string?> problemOf)
    {
        if (points.DistinctBy(point => point.FrequencyHz).Count() < SpectrumFit.LeastPoints)
        {
            return new(number, points.Length, $"A fit needs {SpectrumFit.LeastPoints} frequencies or more.");
        }

        if (SpectrumFit.Find(points) is not { } fit)
        {
            return new(number, points.Length, "No Randles circuit comes near it.");
        }

        var circuit = fit.Fault is null ? fit : null;
        return new(number, points.Length, problemOf(fit))
        {
            SeriesOhm = circuit?.SeriesOhm,
            CpeQ = circuit?.CpeQ,
            CpeExponent = circuit?.CpeExponent,
            TransferOhm = circuit?.TransferOhm,
            Impedance_1khzOhm = fit.KilohertzOhm,
            MisfitPercent = fit.MisfitPercent,
        };
    }

    private static string Describe(SweepFit fit)
    {
        static string Ohms(double? value) => value is { } ohm ? Figure(ohm, "ohm", 4) : "not determined";
        return fit.MisfitPercent is { } misfit
            ? $"Sweep {fit.Sweep}: Rs {Ohms(fit.SeriesOhm?.Value)}, at 1 kHz {Ohms(fit.Impedance_1khzOhm)}, "
                + $"misfit {Figure(misfit, "%")}."
            : $"Sweep {fit.Sweep}: {fit.Problem}";
    }
}

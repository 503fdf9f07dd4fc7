using System.CommandLine;
using RetinaHil.Controller.Cli.Shell;
using RetinaHil.Controller.Input;
using RetinaHil.Controller.Input.Tables;
using RetinaHil.Controller.Reports.BenchTests;
using RetinaHil.Models.Fits;
using static RetinaHil.Controller.Messages.Wording;
using static RetinaHil.Controller.Reports.BenchTests.FitReport;

namespace RetinaHil.Controller.Cli.Electrodes;

internal sealed class SpectrumCommand(GlobalFlags flags, Terminal terminal) : ElectrodeCommand(flags, terminal)
{
    private readonly Flag from = new("from", "RATE", "Leave out lower frequencies"),
        to = new("to", "RATE", "Leave out higher frequencies, where the cable may show"),
        number = new("sweep", "N", "Fit only this sweep of a file that has several"),
        columns = new("columns", "NAME=N,...", "The columns by number, as in frequency=1,real=2,imaginary=3");
    private readonly HealthMapOutput map = new(flags, terminal);

    protected override Command Declare() =>
        new(
            "spectrum",
            "Fit a Randles circuit with a constant-phase element to an impedance spectrum, or map a table of impedances by channel"
        )
        {
            from,
            to,
            number,
            columns,
            map.Least,
            map.Most,
        };

    protected override int Execute(ParseResult parsed, string path)
    {
        var (lowest, highest) = (
            from.In(parsed)?.Positive(Dimension.Frequency) ?? 0,
            to.In(parsed)?.Positive(Dimension.Frequency) ?? double.MaxValue
        );
        var file = Terminal.ReadTable(path, SpectrumTable.MaxMegabytes, Sheet.In(parsed));
        if (columns.In(parsed) is null && ChannelImpedances.Read(file) is { } channels)
        {
            return map.Show(parsed, file, channels);
        }

        if ((map.Least.In(parsed) ?? map.Most.In(parsed)) is { } stray)
        {
            throw stray.Error("this is for a table of impedances by channel");
        }

        bool IsWanted(ImpedancePoint point) => point.FrequencyHz >= lowest && point.FrequencyHz <= highest;
        string? ProblemOf(SpectrumFit fit) =>
            fit.Fault?.Text
            ?? Misses(parsed, fit.MisfitPercent, "Leave out the frequencies that it misses with --from and --to.");
        var table = SweepChoice.Of(SpectrumTable.Read(file, columns.In(parsed)), number.In(parsed), IsWanted, ProblemOf);
        ImpedancePoint[] points = [.. table.Points.Where(IsWanted)];
        int frequencies = points.DistinctBy(point => point.FrequencyHz).Count();
        if (frequencies < SpectrumFit.LeastPoints)
        {
            string within = points.Length < table.Points.Length ? " between --from and --to" : "";
            throw new Location(path).Error(
                $"a fit needs {SpectrumFit.LeastPoints} frequencies or more, and there are {frequencies}{within}"
            );
        }

        var fit = SpectrumFit.Find(points)
            ?? throw new Location(path).Error("no Randles circuit comes near this spectrum; check its columns and units");
        string? problem = ProblemOf(fit) ?? table.Problem;
        var circuit = fit.Fault is null ? fit : null;
        var report = new FitReport(
            Path.GetFileName(path),
            $"Rs in series with a constant-phase element and Rct in parallel, fitted to {Count(points.Length, "point")} "
                + $"from {Amount(points[0].FrequencyHz, "Hz")} to {Amount(points[^1].FrequencyHz, "Hz")}.",
            problem,
            [.. table.Notes, .. circuit?.Caveats ?? []],
            [
                Row("series resistance Rs", circuit?.SeriesOhm, "ohm"),
                Row("element Q", circuit?.CpeQ.Times(1e9), "nS·sⁿ"),
                Row("exponent n", circuit?.CpeExponent, ""),
                Row("transfer resistance Rct", circuit?.TransferOhm, "ohm"),
                Row("effective capacitance", circuit?.EffectiveCapacitanceNf, "nF"),
                Row("impedance at 1 kHz", fit.KilohertzOhm, "ohm"),
                Row("misfit, RMS", fit.MisfitPercent, "%"),
            ]
        );
        return Show(
            parsed,
            "spectrum.html",
            report,
            () => FitReport.Spectrum(points, fit),
            page => new
            {
                file.Sheet,
                Sweep = table.Number,
                Points = points.Length,
                circuit?.SeriesOhm,
                circuit?.CpeQ,
                circuit?.CpeExponent,
                circuit?.TransferOhm,
                circuit?.EffectiveCapacitanceNf,
                Impedance_1khzOhm = fit.KilohertzOhm,
                fit.MisfitPercent,
                Fault = fit.Fault?.Name,
                Problem = problem,
                report.Notes,
                Sweeps = table.Fits,
                Report = page,
            }
        );
    }
}

using System.Globalization;
using System.Text.RegularExpressions;
using RetinaHil.Controller.Input;
using RetinaHil.Controller.Records;

namespace RetinaHil.Controller.Benches.Light;

/// <summary>
/// The title rows of a table that <c>calibrate light</c> wrote. The rows below them are an ordinary <see cref="PowerTable"/>.
/// </summary>
/// <param name="Source">The identity of the source that was measured.</param>
/// <param name="VoltsPerMw">The photodiode's output for the power on the sample: its gain times its share.</param>
internal sealed partial record DatedTable(Location At, DateOnly Date, string Source, bool IsSimulated, double? VoltsPerMw)
{
    private const string Title = "# RetinaHil light calibration",
        SimulatedMark = " (simulated)";

    /// <summary>Null for a table from anywhere else.</summary>
    public static DatedTable? Read(TextFile file)
    {
        if (!file.Text.Contains(Title, StringComparison.Ordinal))
        {
            return null;
        }

        var at = new Location(file.Path, 1);
        var rows = TitleRow().Matches(file.Text).ToLookup(row => row.Groups[1].Value, row => row.Groups[2].Value.Trim());
        string? source = rows["Source"].FirstOrDefault();
        if (source is null || !DateOnly.TryParseExact(rows["Date"].FirstOrDefault(), "yyyy-MM-dd", out var date))
        {
            throw at.Error("this calibration has lost its 'Source', or its 'Date' such as 2026-12-31");
        }

        double? voltsPerMw = null;
        if (rows["Photodiode"].FirstOrDefault() is { } gain)
        {
            voltsPerMw =
                double.TryParse(gain.Split(' ')[0], CultureInfo.InvariantCulture, out double value) && value is > 0 and < 1e12
                    ? value
                    : throw at.Error("this calibration's 'Photodiode' must begin with a gain in V/mW");
        }

        return new(
            at,
            date,
            source.Replace(SimulatedMark, ""),
            source.Contains(SimulatedMark, StringComparison.Ordinal),
            voltsPerMw
        );
    }

    public static void Write(TextWriter writer, DateOnly date, RunRecord run, LightSetup setup)
    {
        var found = run.Steps[0].LightCalibration!;
        List<string> titles =
        [
            Title,
            $"# Date: {date:yyyy-MM-dd}",
            $"# Source: {setup.Device.Identity}{(run.Simulated ? SimulatedMark : "")}",
            $"# Wavelength: {setup.Device.WavelengthNm:F0} nm",
            $"# Meter: {found.Meter}",
            $"# Run: {run.RunId}",
        ];
        if (found.PhotodiodeGainVPerMw * setup.Photodiode?.Share is { } voltsPerMw)
        {
            titles.Add($"# Photodiode: {voltsPerMw:G6} V/mW on the sample");
        }

        titles.ForEach(title => writer.Write(title + "\n"));
        CsvOutput.Write(
            writer,
            ["drive", "irradiance (mW/mm2)"],
            found.Points.Select(point => new object?[] { point.Drive, $"{point.IrradianceMwMm2:G6}" })
        );
    }

    /// <summary>Checks that it was measured on this kind of source.</summary>
    public void EnsureFor(LightSetup setup)
    {
        if (Source != setup.Device.Identity)
        {
            throw At.Error($"this calibration is for {Spelling.Quote(Source)}, and the source is '{setup.Device.Identity}'");
        }

        if (IsSimulated && setup.Place is not null)
        {
            throw At.Error("this calibration was made on a simulated source, and this one is real");
        }
    }

    /// <inheritdoc cref="LightSourceRecord.GainOverCalibrated"/>
    public double? GainOverCalibrated(LightSetup setup) =>
        setup.HasIdealRecorder ? 1 : setup.Photodiode?.VoltsPerMw * setup.Photodiode?.Share / VoltsPerMw;

    /// <summary>A spreadsheet that saves the file again adds separators to each row.</summary>
    [GeneratedRegex(@"# (\w+): ([^,;\t""\r\n]*)")]
    private static partial Regex TitleRow();
}

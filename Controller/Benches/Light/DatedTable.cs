using System.Globalization;
using System.Text.RegularExpressions;
using RetinaHil.Controller.Input;
using RetinaHil.Controller.Records;
using RetinaHil.Models.Light;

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

    /// <summary>Sizes that differ by more than this share are not those of one set-up.</summary>
    private const double SameSize = 0.005;

    /// <summary>The beam's diameter, or a mirror's width, on which its irradiances rest. Null if it does not say.</summary>
    private double? SizeUm { get; init; }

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

        double? Figure(string title, string what)
        {
            if (rows[title].FirstOrDefault() is not { } text)
            {
                return null;
            }

            return double.TryParse(text.Split(' ')[0], CultureInfo.InvariantCulture, out double value) && value is > 0 and < 1e12
                ? value
                : throw at.Error($"this calibration's '{title}' must begin with {what}");
        }

        return new(
            at,
            date,
            source.Replace(SimulatedMark, ""),
            source.Contains(SimulatedMark, StringComparison.Ordinal),
            Figure("Photodiode", "a gain in V/mW")
        )
        {
            SizeUm = Figure("Size", "a length in um"),
        };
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
            $"# Size: {SizeOf(setup.Device).Um:G6} um for the {SizeOf(setup.Device).Key}",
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

    /// <summary>Checks that it was measured on this kind of source, with these optics.</summary>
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

        // The same power on a smaller area is more irradiance than Safety would be told.
        var (key, um) = SizeOf(setup.Device);
        if (SizeUm is { } thenUm && Math.Abs(um / thenUm - 1) > SameSize)
        {
            throw At.Error(
                $"this calibration is for a '{key}' of {thenUm:G6} um, and the bench's is {um:G6} um; calibrate again"
            );
        }
    }

    /// <inheritdoc cref="LightSourceRecord.GainOverCalibrated"/>
    public double? GainOverCalibrated(LightSetup setup) =>
        setup.HasIdealRecorder ? 1 : setup.Photodiode?.VoltsPerMw * setup.Photodiode?.Share / VoltsPerMw;

    private static (string Key, double Um) SizeOf(LightDevice device) =>
        device.BeamDiameterUm is { } beamUm ? ("beam", beamUm) : ("mirror", device.Grid.PitchUm);

    /// <summary>A spreadsheet that saves the file again adds separators to each row.</summary>
    [GeneratedRegex(@"# (\w+): ([^,;\t""\r\n]*)")]
    private static partial Regex TitleRow();
}

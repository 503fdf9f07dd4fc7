using MathNet.Numerics.Optimization;
using RetinaHil.Models.Perception;
using RetinaHil.Models.Stimuli;
using static RetinaHil.Models.Perception.PatientStimulus;

namespace RetinaHil.Controller.Input.Tables;

/// <summary>pulse2percept's <c>horsager2009.csv</c>: the points that its developers digitised from the paper's figures.</summary>
internal static class PatientData
{
    private const int MaxRows = 10_000,
        MaxPulses = 3000;

    private static readonly string[] Words = ["stim_type", "subject", "electrode", "source", "pulse_type"],
        Numbers =

        [
            "stim_amp",
            "pulse_dur",
            "interphase_dur",
            "stim_freq",
            "stim_dur",
            "pulse_num",
            "delay_dur",
            "ref_amp",
            "ref_amp_factor",
        ],
        Types =

        [
            "single_pulse",
            "fixed_duration",
            "variable_duration",
            "bursting_triplets",
            "latent_addition",
            "fixed_duration_supra",
            "bursting_triplets_supra",
        ];

    public static PatientCurve[] Read(TextFile file)
    {
        var table = Table.Read(file, [.. Words[..4], .. Numbers[..3]]);
        if (table.Rows.Count > MaxRows)
        {
            throw table.HeaderAt.Error($"there are {table.Rows.Count} rows; the paper's data has 608, and {MaxRows} is the most");
        }

        return
        [
            .. from row in table.Select(Numbers, Words)
            let type = row.Required("stim_type").OneOf(Types.Select(name => (name.Replace('_', '-'), name)))
            let point = (Stimulus: ReadStimulus(row, type), AmplitudeUa: Number(row, "stim_amp", 0.01, 10_000))
            group (row, point) by (
                Type: type,
                Figure: Table.KeyOf(row.Required("source").Text()),
                Electrode: $"{row.Required("subject").Text()} {row.Required("electrode").Text()}".ToUpperInvariant(),
                Shape: point.Stimulus is SinglePulse ? null : point.Stimulus with { Setting = 0 },
                Brightness: row["ref_amp_factor"]?.Signed(Dimension.Number)
            ) into rows
            orderby Array.IndexOf(Types, rows.Key.Type)
            select Checked(
                new PatientCurve(
                    rows.Key.Type,
                    rows.Key.Figure,
                    rows.Key.Electrode,
                    rows.Key.Type.EndsWith("_supra", StringComparison.Ordinal) ? PerceptLevel.Supra : PerceptLevel.Threshold,
                    [.. rows.Select(one => one.point).OrderBy(point => point.Stimulus.Setting)]
                ),
                rows.First().row
            ),
        ];
    }

    private static PatientStimulus ReadStimulus(Mapping row, string type)
    {
        row["pulse_type"]?.OneOf(("cathodic-first", true));
        double phaseMs = Number(row, "pulse_dur", 0.001, 100),
            pauseMs = Number(row, "interphase_dur", 0, 1000);
        double Rate() => Number(row, "stim_freq", 0.1, 10_000);
        int Pulses() => row.Required("pulse_num").Count(1, MaxPulses);
        PatientStimulus stimulus = type.Replace("_supra", "") switch
        {
            "single_pulse" => new SinglePulse(phaseMs, pauseMs),
            "fixed_duration" => new FixedDuration(
                Rate(),
                phaseMs,
                pauseMs,
                Number(row, "stim_dur", 1, 1000 * MaxPulses / Rate())
            ),
            "variable_duration" => new FixedCount(Rate(), Pulses(), phaseMs, pauseMs),
            "bursting_triplets" => Pulses() % 3 == 0
                ? new Triplets(pauseMs, Pulses())
                : throw row.Required("pulse_num").Error("triplets need a multiple of 3"),
            _ => new LatentAddition(pauseMs, phaseMs, Number(row, "ref_amp", 0.01, 10_000), Number(row, "delay_dur", 0, 1000)),
        };
        try
        {
            stimulus.At(1);
            return stimulus;
        }
        catch (StimulusException)
        {
            throw row.Error("the pulses of this row would overlap; times are in ms and rates in Hz");
        }
    }

    private static double Number(Mapping row, string key, double least, double most) =>
        row.Required(key).Within(Dimension.Number, least, most, $"{least} to {most:G6}");

    /// <summary>The fit of latent addition is a search, which can fail.</summary>
    private static PatientCurve Checked(PatientCurve curve, Mapping first)
    {
        try
        {
            if (curve.Points[0].Stimulus is LatentAddition)
            {
                Array.ForEach(Enum.GetValues<HorsagerVariant>(), variant => curve.FitTheta(variant));
            }

            return curve;
        }
        catch (Exception failure) when (failure is StimulusException or OptimizationException)
        {
            throw first.Error($"no θ fits the curve that starts here: {failure.Message}");
        }
    }
}

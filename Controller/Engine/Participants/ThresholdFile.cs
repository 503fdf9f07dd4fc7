using RetinaHil.Controller.Input;
using RetinaHil.Models.Electrodes;
using RetinaHil.Safety.Limits;

namespace RetinaHil.Controller.Engine.Participants;

/// <summary>
/// What has been measured of one participant, as a run writes it and later runs read it. It holds thresholds and not θ, so
/// it serves every variant of the model.
/// </summary>
/// <param name="Simulated">True if the bench or the observer was.</param>
/// <param name="Thresholds">Stimuli, each at its threshold.</param>
/// <param name="Cff">The high end of the flicker-fusion rate's 95 % interval, and the run that measured it.</param>
internal sealed record ThresholdFile(
    Location At,
    string? Participant,
    string Array,
    bool Simulated,
    ImmutableArray<Node> Thresholds,
    Limit? Cff
)
{
    public const string Name = "participant.yaml";

    /// <summary>As it was read, for the record.</summary>
    public string? Text { get; init; }

    public static ThresholdFile Read(TextFile file)
    {
        var root = FileFormat.Open(file, "thresholds", "participant", "array", "simulated", "cff", "cff_source");
        return new(
            new Location(file.Path),
            ParticipantCode.Read(root["participant"]),
            root.Required("array").Text(),
            root.Required("simulated").Flag(),
            root["thresholds"]?.Items() ?? [],
            root["cff"] is { } cff ? new Limit(cff.Positive(Dimension.Frequency), root.Required("cff_source").Text()) : null
        )
        {
            Text = file.Text,
        };
    }

    public void EnsureFor(string? participant, ElectrodeArray array)
    {
        if (participant is not null && !participant.Equals(Participant, StringComparison.OrdinalIgnoreCase))
        {
            throw At.Error(
                $"this was measured on {Participant ?? "a participant with no code"}, and this run is for {participant}"
            );
        }

        if (!Thresholds.IsEmpty && array.Name != Array)
        {
            throw At.Error(
                $"this was measured on the array {Spelling.Quote(Array)}, and the bench has {Spelling.Quote(array.Name)}"
            );
        }
    }

    public void Write(TextWriter writer)
    {
        var file = YamlWriter.Map(
            ("format", $"{FileFormat.Current}"),
            ("participant", Participant),
            ("array", Array),
            ("simulated", Simulated ? "true" : "false"),
            ("cff", Cff is null ? null : $"{Cff.Value:G4} Hz"),
            ("cff_source", Cff?.Source)
        );
        YamlWriter.Write(writer, file.WithList("thresholds", Thresholds));
    }
}

using RetinaHil.Models.Cells;
using RetinaHil.Models.Cells.Trials;
using RetinaHil.Models.Light;

namespace RetinaHil.Models.Photovoltaics;

/// <summary>
/// From light to pixel currents, to the field of them all, to the release of one of Werginz's bipolar cells over each pixel.
/// Pixels start discharged and cells at rest. The start of the program is followed, and one frame of it is mapped.
/// </summary>
internal sealed class ChipResponse
{
    public const double MostMs = 2000,
        BinMs = 2;

    private const int MostFlashes = 400;

    /// <summary>Pulses of 4 ms and more take forty such steps.</summary>
    private const double LongPulseStepMs = 0.1;

    /// <summary>The field is worked out at these heights on each cell's axis, and interpolated to its compartments.</summary>
    private static readonly double[] HeightsUm = [2, 5, 9, 15, 22, 30, 40, 52, 64, 76];

    private readonly List<(double EndMs, float[] FieldMv)> pieces = [];
    private readonly double stepMs;

    /// <param name="toCells">From <see cref="ToCells"/>.</param>
    public ChipResponse(Chip chip, TransferMatrix toCells, LightProgram program, CancellationToken cancel)
    {
        int count = chip.Array.Count;
        long periods = Math.Clamp(
            (long)Math.Min(Math.Ceiling(MostMs * 1e3 / program.PeriodUs), MostFlashes / program.Groups),
            1,
            program.Periods
        );
        FollowedMs = periods * program.PeriodUs / 1e3;
        int brightest = LightImage.BrightestFrame(program);
        Frame = program.FirstShowing(brightest).First < periods ? brightest : 0;
        var (firstMapped, periodsMapped) = program.FirstShowing(Frame);
        long afterMapped = Math.Min(periods, firstMapped + periodsMapped);

        var (volts, charges) = (new double[count], new List<double>());
        CurrentsUa = new float[count];
        for (long flash = 0; flash < periods * program.Groups; flash++)
        {
            cancel.ThrowIfCancellationRequested();
            float[] means = chip.Show(program, flash, volts, (endMs, currents) => pieces.Add((endMs, toCells.Of(currents))));
            charges.Add(means.Max() * program.FlashAt(flash).OnUs / 1e3);
            if (flash / program.Groups == firstMapped)
            {
                CurrentsUa = [.. CurrentsUa.Zip(means, Math.Max)];
            }
        }

        ChargesNc = [.. charges];
        FollowedMs = Math.Min(FollowedMs, MostMs);
        bool endsHere = periods == program.Periods && afterMapped == periods;
        var cell = CellType.Bipolar.Reference;
        stepMs = program.LongestOnUs < 4000 ? Cell.UsualStepMs : LongPulseStepMs;
        var mapped = (firstMapped * program.PeriodUs / 1e3, endsHere ? double.MaxValue : afterMapped * program.PeriodUs / 1e3);
        double totalMs = FollowedMs + (periods == program.Periods && FollowedMs < MostMs ? cell.WindowMs : 0);
        ChipTrial[] cells = [.. Enumerable.Range(0, count).Select(pixel => new ChipTrial(this, cell, pixel, totalMs, mapped))];
        TrialRunner.RunAll(cell, stepMs, cells, new WorkMonitor((_, _) => { }, cancel));
        Vesicles = [.. cells.Select(c => (float)c.Mapped)];
        ReleasePerMs = [.. cells[0].Bins.Select((_, bin) => (float)(cells.Average(c => c.Bins[bin]) / BinMs))];
    }

    public int Frame { get; }

    public double FollowedMs { get; }

    /// <summary>Each pixel's mean over the mapped frame's first pulse.</summary>
    public float[] CurrentsUa { get; }

    /// <summary>The most that any pixel gave in each flash.</summary>
    public double[] ChargesNc { get; }

    /// <summary>Of each pixel's cell, while the mapped frame is first shown.</summary>
    public float[] Vesicles { get; }

    /// <summary>The mean of all cells, as a ganglion cell would pool them, in bins of <see cref="BinMs"/>.</summary>
    public float[] ReleasePerMs { get; }

    public static TransferMatrix ToCells(ArrayField field) =>
        new(field.Array.Count, field.Array.Count * HeightsUm.Length, (pixel, place) =>
            field.AtCell(pixel, place / HeightsUm.Length, HeightsUm[place % HeightsUm.Length])
        );

    private sealed class ChipTrial : Trial
    {
        private readonly int stepsPerBin;
        private readonly (double FromMs, double ToMs) mapped;
        private double released;

        public ChipTrial(ChipResponse response, Cell cell, int pixel, double totalMs, (double, double) mapped)
            : base(null, 1, Drive.StepsIn(BinMs * Math.Ceiling(totalMs / BinMs), response.stepMs))
        {
            stepsPerBin = Drive.StepsIn(BinMs, response.stepMs);
            (this.mapped, Bins) = (mapped, new double[(int)Math.Ceiling(totalMs / BinMs)]);
            (int Below, double Share)[] places =
            [
                .. from compartment in cell.Shape.Compartments
                let z = compartment.Centre.ZUm + Chip.SomaUm
                let below = Math.Clamp(HeightsUm.Count(height => height <= z) - 1, 0, HeightsUm.Length - 2)
                select (pixel * HeightsUm.Length + below, (z - HeightsUm[below]) / (HeightsUm[below + 1] - HeightsUm[below])),
            ];
            var (pieces, piece, untilMs, field) = (response.pieces, -1, 0.0, new double[places.Length]);
            Input = (lane, step) =>
            {
                double nowMs = (step + 0.5) * response.stepMs;
                while (nowMs > untilMs)
                {
                    (untilMs, float[]? mv) = ++piece < pieces.Count ? pieces[piece] : (double.MaxValue, null!);
                    for (int i = 0; i < field.Length; i++)
                    {
                        field[i] = mv is null ? 0 : double.Lerp(mv[places[i].Below], mv[places[i].Below + 1], places[i].Share);
                    }

                    lane.Solver.SetField(lane.Index, field);
                }
            };
        }

        public double[] Bins { get; }

        public double Mapped { get; private set; }

        protected override bool EndsEarly => false;

        protected override void Observe(Lane lane)
        {
            if (StepsDone % stepsPerBin == 0)
            {
                int bin = StepsDone / stepsPerBin - 1;
                Bins[bin] = lane.Ribbons!.Released(lane.Index) - released;
                released += Bins[bin];
                Mapped += (bin + 1) * BinMs > mapped.FromMs && bin * BinMs < mapped.ToMs ? Bins[bin] : 0;
            }
        }
    }
}

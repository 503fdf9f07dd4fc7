using System.Globalization;
using MathNet.Numerics;
using MathNet.Numerics.LinearAlgebra;
using MathNet.Numerics.Optimization;
using MathNet.Numerics.Statistics;
using RetinaHil.Controller.Input;
using RetinaHil.Models.Percepts;

namespace RetinaHil.Controller.Workflows.Papers;

/// <summary>
/// A fit to all of some patients' data, and its RMS error on each part of them when that part is left out of it.
/// </summary>
internal sealed record CrossValidated(double[] Constants, double Error);

/// <summary>Fits the laws of appearance to the patients' data that pulse2percept digitised, which stand in one folder.</summary>
internal sealed class PerceptData(string folder)
{
    /// <summary>The powers of amplitude and rate, in log10, with each electrode left out.</summary>
    public CrossValidated Brightness() => Nanduri("rate", "brightness", Appearance.StandardBrightness, terms: 2);

    public CrossValidated Size() => Nanduri("size", "size", 1, terms: 1);

    /// <summary>Ratings as a gain for each electrode times a power of the current for each user.</summary>
    public CrossValidated Ratings()
    {
        var electrodes = Rows("greenwald2009.csv", ["amp", "brightness"], ["subject", "electrode"])
            .GroupBy(
                row => (User: Text(row, "subject"), Text(row, "electrode")),
                row => (Ua: Number(row, "amp"), Rating: Number(row, "brightness"))
            )
            .ToArray();
        static IEnumerable<double> Errors(IEnumerable<(double Ua, double Rating)> rows, double power)
        {
            double gain = rows.Sum(row => Math.Pow(row.Ua, power) * row.Rating) / rows.Sum(row => Math.Pow(row.Ua, 2 * power));
            return rows.Select(row => gain * Math.Pow(row.Ua, power) - row.Rating);
        }

        static double Power(IEnumerable<IEnumerable<(double, double)>> some) =>
            Best(power => some.SelectMany(rows => Errors(rows, power)), 0, 3);
        return new(
            [.. electrodes.GroupBy(own => own.Key.User).Select(Power)],
            electrodes
                .SelectMany(own => Errors(own, Power(electrodes.Where(e => e != own && e.Key.User == own.Key.User))))
                .RootMeanSquare()
        );
    }

    /// <summary>
    /// γ at each delay for neighbours, and then for the others. The error is of the delayed rows, with each pair left out.
    /// </summary>
    public CrossValidated Pairs()
    {
        var rows = Rows("horsager2011.csv", ["distance_um", "delay_ms", "amp1", "amp2"], ["subject", "electrode1", "electrode2"])
            .Select(row => new Match(
                $"{Text(row, "subject")} {Text(row, "electrode1")} {Text(row, "electrode2")}",
                Number(row, "distance_um") > PairInteraction.NearUm,
                PairInteraction.DelaysMs.MinBy(ms => Math.Abs(ms - Number(row, "delay_ms"))),
                Number(row, "amp1"),
                Number(row, "amp2")
            ));
        static double Gamma(IEnumerable<Match> some) => Best(gamma => some.Select(match => match.Error(gamma)), -1.9, 2);
        var cells = rows.GroupBy(match => (match.IsFar, match.DelayMs)).OrderBy(cell => cell.Key).ToArray();
        return new(
            [.. cells.Select(Gamma)],
            cells
                .Where(cell => cell.Key.DelayMs > 0)
                .SelectMany(cell => cell.Select(match => match.Error(Gamma(cell.Where(other => other.Pair != match.Pair)))))
                .RootMeanSquare()
        );
    }

    /// <summary>The gain, onset, fade and persistence. The error is the mean over the traces.</summary>
    /// <param name="byUser">True to predict each user from the others, and false each trace from that user's other traces.</param>
    public CrossValidated Fading(bool byUser)
    {
        var table = Table.Read(
            TextFile.Read(Path.Combine(folder, "perezfornos2012.csv"), Table.MaxMegabytes),
            "figure",
            "subject"
        );
        double? Parse(string cell) => double.TryParse(cell, CultureInfo.InvariantCulture, out double value) ? value : null;

        // The trains of the paper's Fig. 6 last 1 s, those of Fig. 7 last 60 s, and the others 10 s.
        static double TrainS(string figure) =>
            figure switch
            {
                ['f', 'i', 'g', '6', ..] => 1,
                ['f', 'i', 'g', '7', ..] => 60,
                _ => 10,
            };
        Trace[] traces =
        [
            .. table.Rows.Select(row => new Trace(
                row[table.Column("subject")!.Value],
                TrainS(row[table.Column("figure")!.Value]),
                [
                    .. from column in table.Header.Index()
                    where Parse(column.Item) >= 0 && Parse(row[column.Index]) is not null
                    select (Parse(column.Item)!.Value, Parse(row[column.Index])!.Value),
                ]
            )),
        ];
        double[] Fit(IEnumerable<Trace> some)
        {
            Trace[] kept = [.. some];
            var cost = ObjectiveFunction.Value(logs =>
                kept.Sum(trace => trace.Errors(Trace.Bounded(logs)).Sum(error => error * error))
            );
            return Trace.Bounded(
                NelderMeadSimplex.Minimum(cost, CreateVector.Dense([6, 0.3, 60, 10]).PointwiseLog(), 1e-7, 20_000).MinimizingPoint
            );
        }

        var errors = byUser
            ? traces
                .GroupBy(trace => trace.User)
                .SelectMany(user =>
                {
                    double[] others = Fit(traces.Except(user));
                    return user.Select(trace => trace.Errors(others).RootMeanSquare());
                })
            : traces.Select(trace =>
                trace.Errors(Fit(traces.Where(other => other.User == trace.User && other != trace))).RootMeanSquare()
            );
        return new(Fit(traces), errors.Average());
    }

    private static double Number(Mapping row, string key) => row.Required(key).Signed(Dimension.Number);

    private static string Text(Mapping row, string key) => row.Required(key).Text();

    private static double Best(Func<double, IEnumerable<double>> errors, double least, double most) =>
        FindMinimum.OfScalarFunctionConstrained(x => errors(Math.Clamp(x, least, most)).Sum(error => error * error), least, most);

    private CrossValidated Nanduri(string task, string column, double standard, int terms)
    {
        var rows = Rows("nanduri2012.csv", ["amp_factor", "freq", column], ["task", "electrode"])
            .Where(row => row.Required("task").Is(task))
            .Select(row =>
                (
                    Electrode: Text(row, "electrode"),
                    X: new[]
                    {
                        Number(row, "amp_factor") / Appearance.StandardMultiple,
                        Number(row, "freq") / Appearance.StandardHz,
                    }
                        .Take(terms)
                        .Select(Math.Log10)
                        .ToArray(),
                    Y: Math.Log10(Number(row, column) / standard)
                )
            )
            .ToArray();
        double[] Powers(string? without)
        {
            var kept = rows.Where(row => row.Electrode != without).ToArray();
            return Fit.MultiDim([.. kept.Select(row => row.X)], [.. kept.Select(row => row.Y)]);
        }

        return new(
            Powers(null),
            rows.Select(row => row.X.Zip(Powers(row.Electrode), (x, power) => x * power).Sum() - row.Y).RootMeanSquare()
        );
    }

    private Mapping[] Rows(string name, string[] numbers, string[] words) =>
        [
            .. Table
                .Read(TextFile.Read(Path.Combine(folder, name), Table.MaxMegabytes), [.. numbers, .. words])
                .Select(numbers, words),
        ];

    /// <summary>Two currents that together match a standard, each over the current that matches it alone.</summary>
    private sealed record Match(string Pair, bool IsFar, double DelayMs, double First, double Second)
    {
        public double Error(double gamma) =>
            Math.Log10(double.Hypot(First, Second) * PairInteraction.Factor(First, Second, gamma));
    }

    private sealed record Trace(string User, double TrainS, (double S, double Rating)[] Points)
    {
        private static readonly double[] Most = [20, 10, 500, 100];

        public static double[] Bounded(Vector<double> logs) => [.. logs.Zip(Most, (log, most) => Math.Min(Math.Exp(log), most))];

        public IEnumerable<double> Errors(double[] constants)
        {
            var fading = new Fading(constants[1], constants[2], constants[3]);
            return Points.Select(p =>
                (p.S > 0 ? constants[0] * fading.During(Math.Min(p.S, TrainS)) * fading.After(p.S - TrainS) : 0) - p.Rating
            );
        }
    }
}

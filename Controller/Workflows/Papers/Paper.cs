using RetinaHil.Controller.Reports;
using RetinaHil.Controller.Workflows.Studies;
using RetinaHil.Models.Cells.Trials;
using RetinaHil.Models.Perception;

namespace RetinaHil.Controller.Workflows.Papers;

/// <summary>One of a paper's figures, redrawn from our models, with the claims that rest on the same computation.</summary>
/// <param name="Text">What was computed, and how the drawing departs from the paper's.</param>
internal sealed record Figure(string Title, string Text, Claim[] Claims, Chart[] Charts)
{
    public ResultTable? Table { get; init; }
}

/// <summary>The user's options for <c>reproduce</c>.</summary>
/// <param name="Patients">Empty without the data file.</param>
/// <param name="Population">The number of cells, which is also the number of axons.</param>
internal sealed record Choices(PatientCurve[] Patients, int Population, int Seed)
{
    /// <summary>The folder of the patients' data on percepts.</summary>
    public string PerceptFolder { get; init; } = "";
}

/// <param name="Names">The names that the command accepts for this paper. The results use the first.</param>
internal sealed record Paper(
    string[] Names,
    string Title,
    string Citation,
    Func<Choices, WorkMonitor, IEnumerable<Figure>> Redraw
)
{
    public static Paper Horsager { get; } =
        new(
            ["horsager", "horsager-2009", "horsager2009"],
            "Horsager 2009",
            "Predicting visual sensitivity in retinal prosthesis patients. IOVS 50:1483.",
            (choices, _) => HorsagerPaper.Redraw(choices.Patients)
        );

    public static Paper Thesis { get; } =
        new(
            ["thesis", "virtual-electrode", "virtual-electrode-thesis"],
            "The virtual-electrode thesis",
            "A population model of midget ganglion cells and passing axons under one or two epiretinal disks.",
            ThesisPaper.Redraw
        );

    /// <summary>It is not among <see cref="All"/>, since it needs data and compares with a program, not with a paper.</summary>
    public static Paper Percepts { get; } =
        new(
            ["percepts"],
            "Brightness, size, fading and pairs",
            "Patients' data from four papers, as pulse2percept digitised them.",
            (choices, _) => PerceptPapers.Redraw(choices.PerceptFolder)
        );

    public static Paper[] All { get; } =
    [
        Horsager,
        new(
            ["werginz", "werginz-2020", "werginz2020"],
            "Werginz 2020",
            "On optimal coupling of the 'electronic photoreceptors' into the degenerate retina. J. Neural Eng. 17 045008.",
            (_, monitor) => WerginzPaper.Redraw(monitor)
        ),
        Thesis,
        new(
            ["ourep", "ourep-2021", "ourep2021"],
            "The OUReP paper",
            "A model of the film's field and of a bipolar cell above it. J. Neural Eng. 18 045006.",
            (_, _) => OurepPaper.Redraw()
        ),
    ];

    public string Name => Names[0];
}

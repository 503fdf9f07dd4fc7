using System.Collections.Concurrent;
using Deque.AxeCore.Playwright;
using Microsoft.Playwright;
using RetinaHil.HilTests.Service;
using RetinaHil.HilTests.Support;

namespace RetinaHil.HilTests.Web;

/// <summary>One Chromium for all the tests of the service's pages, started by the first that needs it.</summary>
public sealed class SharedBrowser : IAsyncDisposable
{
    private readonly Lazy<Task<Chromium>> chromium = new(Chromium.RunSession);

    public async Task<IBrowser> Get() => (await chromium.Value).Browser;

    public async ValueTask DisposeAsync()
    {
        if (chromium is { IsValueCreated: true, Value.IsCompletedSuccessfully: true })
        {
            await (await chromium.Value).DisposeAsync();
        }
    }
}

[CollectionDefinition(nameof(SharedBrowser))]
public sealed class SharedBrowserUsers : ICollectionFixture<SharedBrowser>;

/// <summary>
/// Opens the service's pages. A test fails if a page throws, breaks its content policy or asks any other host for anything.
/// </summary>
public abstract class BrowserTest(SharedBrowser browser) : CliTest, IAsyncLifetime
{
    private readonly List<IBrowserContext> contexts = [];
    private readonly ConcurrentQueue<string> offences = new();

    public ValueTask InitializeAsync() => ValueTask.CompletedTask;

    public async ValueTask DisposeAsync()
    {
        foreach (var context in contexts)
        {
            await context.DisposeAsync();
        }

        Dispose();
        GC.SuppressFinalize(this);
        Assert.Empty(offences);
    }

    /// <param name="link">What follows the service's address.</param>
    private protected async Task<IPage> Open(Served served, string link)
    {
        var context = await (await browser.Get()).NewContextAsync(
            new()
            {
                ViewportSize = new() { Width = 1440, Height = 900 },
            }
        );
        contexts.Add(context);
        context.SetDefaultTimeout((float)Served.Patience.TotalMilliseconds);
        Assertions.SetDefaultExpectTimeout((float)Served.Patience.TotalMilliseconds);
        string home = served.Url;
        context.Request += (_, request) =>
            Note(request.Url, !request.Url.Replace("blob:", "").StartsWith(home, StringComparison.Ordinal));

        var page = await context.NewPageAsync();
        page.PageError += (_, error) => offences.Enqueue(error);
        page.Console += (_, message) => Note(message.Text, message.Text.Contains("Content Security Policy"));
        await page.AddInitScriptAsync(scriptPath: Repository.PathOf("HilTests/Web/probe.js"));
        await page.GotoAsync(home + link);
        return page;
    }

    /// <summary>The console, once it has checked its first stimulus.</summary>
    private protected async Task<IPage> OpenConsole(Served served, string? token = null)
    {
        var page = await Open(served, $"/#token={token ?? served.Token}");
        await Shows(page, "#verdict", "Approved");
        return page;
    }

    protected static ILocatorAssertions Expect(IPage page, string selector) => Assertions.Expect(page.Locator(selector));

    /// <summary>Waits until the element is visible, with this in its text.</summary>
    protected static async Task Shows(IPage page, string selector, string text)
    {
        await Expect(page, selector).ToContainTextAsync(text);
        await Expect(page, selector).ToBeVisibleAsync();
    }

    /// <summary>By axe's rules, which cover names, roles, contrast and structure.</summary>
    protected static async Task AssertAccessible(IPage page) =>
        Assert.Empty((await page.RunAxe()).Violations.SelectMany(rule => rule.Nodes.Select(node => $"{rule.Id}: {node.Html}")));

    private void Note(string what, bool offends)
    {
        if (offends)
        {
            offences.Enqueue(what);
        }
    }
}

using Frontier.Basics;

namespace Frontier.Batches;

/// <summary>A decoder's idle workspaces. It takes no lock, so a fork at any moment leaves the child a pool that works.</summary>
internal sealed class WorkspacePool(CompiledModel model)
{
    private readonly Workspace?[] idle = new Workspace?[Processors.MostThreads];

    public Workspace Rent()
    {
        for (int i = 0; i < idle.Length; i++)
        {
            if (idle[i] is not null && Interlocked.Exchange(ref idle[i], null) is { } workspace)
            {
                return workspace;
            }
        }
        return new Workspace(model);
    }

    /// <summary>Takes back a workspace whose work ended well. One that threw is dropped, and its memory with it.</summary>
    public void Return(Workspace workspace)
    {
        for (int i = 0; i < idle.Length; i++)
        {
            if (idle[i] is null && Interlocked.CompareExchange(ref idle[i], workspace, null) is null)
            {
                return;
            }
        }
    }
}

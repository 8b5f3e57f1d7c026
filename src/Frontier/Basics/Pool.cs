namespace Frontier.Basics;

/// <summary>Idle workspaces. It takes no lock, so a fork at any moment leaves the child a pool that works.</summary>
internal sealed class Pool<T>(Func<T> create)
    where T : class
{
    private readonly T?[] idle = new T?[Processors.MostThreads];

    public T Rent()
    {
        for (int i = 0; i < idle.Length; i++)
        {
            if (idle[i] is not null && Interlocked.Exchange(ref idle[i], null) is { } workspace)
            {
                return workspace;
            }
        }
        return create();
    }

    /// <summary>Takes back a workspace whose work ended well. One that threw is dropped, and its memory with it.</summary>
    public void Return(T workspace)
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

declare function requireNact(): [nact: unknown, systems: unknown];
export = requireNact;

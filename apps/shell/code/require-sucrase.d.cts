declare function requireSucrase(): typeof import('sucrase');
export = requireSucrase;

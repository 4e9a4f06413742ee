import { render } from 'preact';
import { App } from './app.js';
import './styles/theme.css';
import './styles/frame.css';
import './styles/parts.css';
import './styles/figures.css';

const root = document.getElementById('app');
if (root) render(<App />, root);
